common_sources += files(
  'dict_reader.cpp',
  'format_wire.cpp',
  'graph_wire.cpp',
  'setup_wire.cpp',
)

frame_sources = files('frame_records.cpp', 'frame_ring.cpp')

reply_structs = custom_target(
  input: [generators / 'replies.py', reply_table],
  output: 'reply_structs.h',
  command: [python, '-B', '@INPUT0@', 'structs', '@INPUT1@'],
  capture: true,
)
