# All that needs no daemon, so that the unit tests can link it.
ctl_support_deps = [common_dep, dependency('libpng'), dependency('nlohmann_json')]
ctl_support_dep = declare_dependency(
  link_with: static_library('mg-ctl',
    files(
      'arguments.cpp',
      'capture/frame_sink.cpp',
      'image/color.cpp',
      'image/encode.cpp',
      'image/layouts.cpp',
      'image/picture.cpp',
      'open_nodes.cpp',
      'output/atomic_file.cpp',
      'output/graphviz.cpp',
      'output/json.cpp',
      'output/output_file.cpp',
      'output/table.cpp',
      'output/terminal.cpp',
      'output/units.cpp',
      'stop_signal.cpp',
    ),
    dependencies: ctl_support_deps,
  ),
  dependencies: ctl_support_deps,
)

# Each file registers its verbs by itself: see verb.h.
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
    'command_line.cpp',
    'completion/complete.cpp',
    'context.cpp',
    'control_text.cpp',
    'graph_text.cpp',
    'help.cpp',
    'main.cpp',
    'sessions.cpp',
    'survey.cpp',
    'target.cpp',
    'transaction.cpp',
    'values.cpp',
    'verb.cpp',
    'wish.cpp',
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
