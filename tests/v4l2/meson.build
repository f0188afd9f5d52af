# A plain V4L2 program, which tests/contract/frames/test_v4l2_layer.py runs under the layer.
v4l2_test = executable('v4l2-test', 'layer_test.cpp',
  include_directories: root_include,
  dependencies: [threads_dep] + gtest_deps,
)
if not is_disabler(v4l2_test)
  library_test_programs += v4l2_test
endif
