# All that needs no daemon, so that the unit tests can link it.
ctl_support_deps = [common_dep, dependency('libpng'), dependency('libturbojpeg'), dependency('nlohmann_json')]
ctl_support_dep = declare_dependency(
  link_with: static_library('mg-ctl',
    files(
      'capture/file_type.cpp',
      'capture/frame_sink.cpp',
      'command/arguments.cpp',
      'image/color.cpp',
      'image/encode.cpp',
      'image/jpeg.cpp',
      'image/layouts.cpp',
      'image/picture.cpp',
      'output/atomic_file.cpp',
      'output/graphviz.cpp',
      'output/json.cpp',
      'output/output_file.cpp',
      'output/table.cpp',
      'output/terminal.cpp',
      'output/units.cpp',
      'system/open_nodes.cpp',
      'system/stop_signal.cpp',
    ),
    dependencies: ctl_support_deps,
  ),
  dependencies: ctl_support_deps,
)

# Each file registers its verbs by itself: see command/verb.h.
ctl_verbs = files(
  'verbs/capture.cpp',
  'verbs/configure.cpp',
  'verbs/controls.cpp',
  'verbs/diagnose.cpp',
  'verbs/format.cpp',
  'verbs/formats.cpp',
  'verbs/graph.cpp',
  'verbs/inputs.cpp',
  'verbs/link.cpp',
  'verbs/list.cpp',
  'verbs/media_ctl.cpp',
  'verbs/monitor.cpp',
  'verbs/profile.cpp',
  'verbs/show.cpp',
  'verbs/timings.cpp',
  'verbs/wait.cpp',
  'verbs/who.cpp',
)

mediagraphctl = executable('mediagraphctl',
  ctl_verbs,
  files(
    'capture/bracket_source.cpp',
    'capture/recorder.cpp',
    'capture/stream_source.cpp',
    'command/command_line.cpp',
    'command/help.cpp',
    'command/verb.cpp',
    'command/wish.cpp',
    'completion/complete.cpp',
    'device/context.cpp',
    'device/sessions.cpp',
    'device/survey.cpp',
    'device/target.cpp',
    'device/transaction.cpp',
    'device/values.cpp',
    'main.cpp',
    'text/control_text.cpp',
    'text/graph_text.cpp',
  ),
  dependencies: [ctl_support_dep, mediagraph_dep, dependency('CLI11')],
  # The loader finds the library by itself only in the system's prefix.
  install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'),
  install: true,
)

install_data('completion/mediagraphctl.bash',
  rename: 'mediagraphctl',
  install_dir: get_option('datadir') / 'bash-completion/completions',
)
install_data('completion/_mediagraphctl', install_dir: get_option('datadir') / 'zsh/vendor-completions')
