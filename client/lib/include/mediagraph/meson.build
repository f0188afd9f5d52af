reply_classes = custom_target(
  input: [generators / 'replies.py', reply_table],
  output: 'replies.h',
  command: [python, '-B', '@INPUT0@', 'classes', '@INPUT1@'],
  capture: true,
  install: not python_only,
  install_dir: get_option('includedir') / 'mediagraph',
)
