gstreamer_deps = []
foreach part : ['', '-base', '-video', '-allocators']
  gstreamer_deps += dependency('gstreamer@0@-1.0'.format(part), version: '>= 1.22',
    required: get_option('gstreamer'), include_type: 'system')
  if not gstreamer_deps[-1].found()
    subdir_done()
  endif
endforeach

gstreamer_plugin = shared_module('gstmediagraph',
  files('buffer_pool.cpp', 'caps.cpp', 'controls.cpp', 'device_provider.cpp', 'element.cpp', 'packer.cpp', 'source.cpp'),
  include_directories: root_include,
  dependencies: [mediagraph_dep, threads_dep] + gstreamer_deps,
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
