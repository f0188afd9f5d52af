# scripts/bench builds and runs it.
executable('probe', 'convert_probe.cpp', 'daemon_probes.cpp', 'direct_probes.cpp', 'floor_probes.cpp',
  'gstreamer_probe.cpp', 'pipewire_probe.cpp', 'probe.cpp',
  dependencies: [
    common_dep,
    mediagraph_dep,
    pixels_dep,
    dependency('gstreamer-video-1.0', required: false, disabler: true, include_type: 'system'),
    dependency('libpipewire-0.3', required: false, disabler: true, include_type: 'system'),
  ],
)
