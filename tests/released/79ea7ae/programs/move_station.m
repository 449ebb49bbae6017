% octave-cli -q -p schema/generated/matlab move_station.m IN OUT LATITUDE: sets stla and changes nothing else.
% In MATLAB, give the three values yourself in place of argv.
words = argv();
try
  if numel(words) ~= 3 || isnan(str2double(words{3})), error('usage: move_station.m IN OUT LATITUDE'); end
  trace = sac_file.load(words{1});
  trace.header.stla = str2double(words{3});
  sac_file.save(words{2}, trace);
catch problem
  fprintf(2, '%s\n', problem.message);
  exit(1);
end
