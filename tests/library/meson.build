# They need a daemon, so tests/bus and tests/kernel run them.
library_test_programs = example_programs

library_test = executable('library-test',
  'camera_test.cpp', 'connection_test.cpp', 'convert_test.cpp', 'inputs_test.cpp', 'session_test.cpp',
  include_directories: root_include,
  dependencies: [convert_dep, threads_dep] + gtest_deps,
)
if not is_disabler(library_test)
  library_test_programs += library_test
endif

if is_variable('gstreamer_plugin')
  library_test_programs += [
    gstreamer_plugin,
    executable('gst-probe', 'gst_probe.cpp',
      include_directories: root_include,
      dependencies: [fmt_dep] + gstreamer_deps,
    ),
  ]
endif
