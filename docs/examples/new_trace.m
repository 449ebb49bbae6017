% octave-cli -q -p schema/generated/matlab new_trace.m OUT: writes a short wave as a new SAC file.
% In MATLAB, give the path yourself in place of argv.
words = argv();
try
  if numel(words) ~= 1, error('usage: new_trace.m OUT'); end
  trace = sac_file.create();
  trace.header.nvhdr = 6; % ObsPy and older versions of SAC cannot read version 7.
  trace.header.delta = 0.01;
  trace.header.idep = 'IVEL';
  trace.header.knetwk = 'XX'; trace.header.kstnm = 'SYN'; trace.header.kcmpnm = 'HHZ';
  trace.header.nzyear = 2024; trace.header.nzjday = 61;
  trace.header.nzhour = 12; trace.header.nzmin = 0; trace.header.nzsec = 0; trace.header.nzmsec = 0;
  times = (0:199) * trace.header.delta;
  trace.data1 = sin(2 * pi * 5 * times) .* exp(-times);
  sac_file.save(words{1}, trace); % Fills npts, e, depmin, depmax and depmen.
catch problem
  fprintf(2, '%s\n', problem.message);
  exit(1);
end
