# Debian's libyuv has no pkg-config file.
pixels_deps = [common_dep, cpp.find_library('yuv', has_headers: 'libyuv.h'), dependency('libturbojpeg')]
pixels_dep = declare_dependency(
  link_with: static_library('mg-pixels',
    files('colorimetry.cpp', 'converter.cpp', 'plane.cpp', 'turbo_jpeg.cpp', 'unpacker.cpp'),
    dependencies: pixels_deps,
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ),
  dependencies: pixels_deps,
)
