gtest_deps = [
  dependency('gtest', main: true, required: false, disabler: true),
  dependency('gmock', required: false, disabler: true),
]

allocation_count = files('allocation_count.cpp')

# One program for each part of the tree: its sources, and what it links.
unit_tests = {}

unit_tests += {'base': [
  files('base/dict_reader_test.cpp', 'base/event_loop_test.cpp', 'base/mailbox_test.cpp', 'base/printable_test.cpp'),
  [loop_dep],
]}
unit_tests += {'virtual': [
  files('virtual/codec_test.cpp', 'virtual/discovery_test.cpp', 'virtual/graph_test.cpp', 'virtual/queue_test.cpp'),
  [virtual_backend_dep],
]}
unit_tests += {'text': [files(
  'text/board_dumps_test.cpp',
  'text/dot_test.cpp',
  'text/dump_test.cpp',
  'text/format_names_test.cpp',
  'text/input_names_test.cpp',
  'text/menu_items_test.cpp',
  'text/property_test.cpp',
  'text/samples.cpp',
  'text/syntax_test.cpp',
  'text/unicode_test.cpp',
), [common_dep]]}
unit_tests += {'graph': [
  files('graph/boards_test.cpp', 'graph/diagnosis_test.cpp', 'graph/every_node_test.cpp', 'graph/names_test.cpp',
    'graph/pipeline_test.cpp', 'graph/wire_test.cpp') + allocation_count,
  [common_dep],
]}
unit_tests += {'setup': [files('setup/apply_test.cpp', 'setup/configure_test.cpp'), [setup_dep, virtual_backend_dep]]}
unit_tests += {'frames': [
  files(
    'frames/frame_path_test.cpp',
    'frames/frame_ring_test.cpp',
    'frames/ring_transport_test.cpp',
    'frames/saved_state_test.cpp',
  ) + allocation_count,
  [core_dep, virtual_backend_dep],
]}
unit_tests += {'ctl': [
  files('ctl/arguments_test.cpp', 'ctl/files_test.cpp', 'ctl/image_test.cpp', 'ctl/text_test.cpp'),
  [ctl_support_dep],
]}
unit_tests += {'convert': [
  files('convert/converter_test.cpp', 'convert/modes_test.cpp') + convert_modes,
  [mediagraph_dep, pixels_dep],
]}
unit_tests += {'profile': [
  files('profile/entity_names_test.cpp', 'profile/files_test.cpp', 'profile/profile_test.cpp'),
  [common_dep],
]}

foreach name, parts : unit_tests
  test(name,
    executable(name + '-test', parts[0], dependencies: parts[1] + gtest_deps),
    env: {'MEDIAGRAPH_SOURCE_DIR': meson.project_source_root()},
    protocol: 'gtest',
    suite: 'unit',
    timeout: 300,
  )
endforeach
