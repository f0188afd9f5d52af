# To add a target NAME, list here what it links, and write NAME_fuzzer.cpp, NAME.dict and a few made-up
# inputs in seeds/NAME/. scripts/fuzz builds and runs it.
fuzz_targets = {
  'dump': [common_dep],
  'page': [common_dep],
  'records': [common_dep],
  'profile': [common_dep],
  'syntax': [common_dep],
}

foreach name, links : fuzz_targets
  source = files(name + '_fuzzer.cpp')
  if '-fsanitize=fuzzer-no-link' in get_option('cpp_args')
    executable(name + '-fuzzer', source, dependencies: links, link_args: '-fsanitize=fuzzer')
  else
    # Compiled all the same, so that a target can't rot between runs.
    static_library(name + '-fuzzer', source, dependencies: links)
  endif
endforeach
