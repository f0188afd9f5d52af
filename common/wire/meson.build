common_sources += files('dict_reader.cpp', 'frame_records.cpp', 'frame_ring.cpp')
small_sources += files('format_wire.cpp', 'graph_wire.cpp', 'setup_wire.cpp')

reply_structs = custom_target(
  input: [generators / 'replies.py', reply_table],
  output: 'reply_structs.h',
  command: [python, '-B', '@INPUT0@', 'structs', '@INPUT1@'],
  capture: true,
)
