subdir('include/mediagraph')
mediagraph_include = include_directories('include')
mediagraph_map = meson.current_source_dir() / 'libmediagraph.map'

library_kwargs = {'gnu_symbol_visibility': 'inlineshidden'}
if python_only
  library_kwargs += {'target_type': 'static_library', 'pic': true}
else
  library_kwargs += {
    'target_type': 'shared_library',
    'link_args': '-Wl,--version-script=' + mediagraph_map,
    'link_depends': mediagraph_map,
    'soversion': '0',
    'version': meson.project_version(),
    'install_rpath': library_rpath,
    'install': true,
  }
endif

mediagraph_lib = build_target('mediagraph',
  files(
    'bus_connection.cpp',
    'camera.cpp',
    'channel.cpp',
    'connection.cpp',
    'convert.cpp',
    'device.cpp',
    'error.cpp',
    'exclusive_stream.cpp',
    'frame.cpp',
    'memory.cpp',
    'message.cpp',
    'monitor.cpp',
    'opener.cpp',
    'queues.cpp',
    'session.cpp',
    'session_state.cpp',
    'topology.cpp',
    'waiting.cpp',
  ),
  include_directories: mediagraph_include,
  # This folder's memory.h would hide the C library's.
  implicit_include_directories: false,
  dependencies: [common_dep, libsystemd_dep],
  override_options: one_unit,
  kwargs: library_kwargs,
)

mediagraph_dep = declare_dependency(
  include_directories: mediagraph_include,
  link_with: mediagraph_lib,
  sources: reply_classes,
  version: meson.project_version(),
)
meson.override_dependency('mediagraph', mediagraph_dep)

if not python_only
  install_subdir('include/mediagraph', install_dir: get_option('includedir'), exclude_files: 'meson.build')
  import('pkgconfig').generate(mediagraph_lib,
    name: 'mediagraph',
    description: 'Client library of the mediagraph camera and codec daemon',
  )
endif
