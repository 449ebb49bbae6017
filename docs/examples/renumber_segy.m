% octave-cli -q renumber_segy.m IN OUT: prints the sum of all samples, and numbers the traces from 1001.
% It needs segy_file.m beside it: sacschema export segy --to matlab -o segy_file.m
% In MATLAB, give the two paths yourself in place of argv.
addpath(fileparts(mfilename('fullpath')));
words = argv();
try
  if numel(words) ~= 2, error('usage: renumber_segy.m IN OUT'); end
  file = segy_file.load(words{1});
  total = 0;
  for k = 1:numel(file.traces)
    total = total + sum(double(file.traces(k).samples));
    file.traces(k).header.tracl = 1000 + k;
  end
  fprintf('%.17g\n', total);
  segy_file.save(words{2}, file);
catch problem
  fprintf(2, '%s\n', problem.message);
  exit(1);
end
