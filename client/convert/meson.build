convert_include = include_directories('include')
convert_modes = files('modes.cpp')

convert_lib = build_target('mediagraph-convert',
  convert_modes, files('converting_camera.cpp', 'formats.cpp', 'nearest_camera.cpp'),
  include_directories: convert_include,
  dependencies: [mediagraph_dep, pixels_dep],
  kwargs: library_kwargs,
)
convert_dep = declare_dependency(
  include_directories: convert_include,
  link_with: convert_lib,
  dependencies: mediagraph_dep,
)

if not python_only
  install_headers('include/mediagraph/convert.h', subdir: 'mediagraph')
  import('pkgconfig').generate(convert_lib,
    name: 'mediagraph-convert',
    description: 'Cameras of the mediagraph daemon, converted and scaled',
    requires: mediagraph_lib,
  )
endif
