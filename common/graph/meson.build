common_sources += files(
  'cameras.cpp',
  'drivers.cpp',
  'graph.cpp',
  'link_index.cpp',
  'names.cpp',
  'path_preview.cpp',
  'paths.cpp',
  'pipeline.cpp',
  'replies.cpp',
  'routing.cpp',
  'signals.cpp',
)
