common_sources += files(
  'cameras.cpp',
  'drivers.cpp',
  'graph.cpp',
  'link_index.cpp',
  'names.cpp',
  'pipeline.cpp',
  'routing.cpp',
  'signals.cpp',
)
small_sources += files('path_preview.cpp', 'paths.cpp', 'replies.cpp')
