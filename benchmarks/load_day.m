% Prints, for each round, the seconds that sac_file.load takes on a file and those that a bare fread takes.
words = argv();
listing = dir(words{1});
count = listing.bytes / 4;
for turn = 1:16
  start = tic();
  trace = sac_file.load(words{1});
  ours = toc(start);
  clear trace
  start = tic();
  handle = fopen(words{1}, 'r');
  numbers = fread(handle, count, '*single');
  fclose(handle);
  fprintf('%g %g\n', ours, toc(start));
  clear numbers
end
