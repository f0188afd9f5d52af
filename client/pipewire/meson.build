pipewire_dep = dependency('libpipewire-0.3', version: '>= 0.3.65', required: get_option('pipewire'),
  include_type: 'system')
if not pipewire_dep.found()
  subdir_done()
endif

pipewire_service = executable('mediagraph-pipewire',
  files('cameras.cpp', 'feed.cpp', 'formats.cpp', 'linked_apps.cpp', 'main.cpp', 'props.cpp', 'source.cpp'),
  dependencies: [common_dep, convert_dep, pipewire_dep],
  install_rpath: library_rpath,
  install: true,
)

configure_file(
  input: 'mediagraph-pipewire.service.in',
  output: 'mediagraph-pipewire.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/user',
)
install_data('60-mediagraph.lua', install_dir: get_option('datadir') / 'wireplumber/main.lua.d')
install_data('60-mediagraph.conf', install_dir: get_option('datadir') / 'wireplumber/wireplumber.conf.d')
