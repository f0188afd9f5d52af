v4l2_layer = [
  shared_module('mediagraph-v4l2', 'preload.cpp',
    include_directories: root_include,
    dependencies: dependency('dl'),
    cpp_args: [
      # A program may pass null where libc's headers say that it won't.
      '-fno-delete-null-pointer-checks',
      # Exceptions and these assertions would bring libstdc++ into every program.
      '-fno-exceptions', '-U_GLIBCXX_ASSERTIONS', '-D_GLIBCXX_NO_ASSERTIONS',
    ],
    gnu_symbol_visibility: 'hidden',
    install: true,
    install_dir: v4l2_layer_dir,
  ),
  shared_module('v4l2-layer',
    files('buffer_queue.cpp', 'controls.cpp', 'file.cpp', 'formats.cpp', 'ioctls.cpp', 'layer.cpp',
      'shared_camera.cpp', 'video_node.cpp'),
    name_prefix: '',
    dependencies: [common_dep, convert_dep, threads_dep],
    gnu_symbol_visibility: 'inlineshidden',
    install_rpath: library_rpath,
    install: true,
    install_dir: v4l2_layer_dir,
  ),
]
