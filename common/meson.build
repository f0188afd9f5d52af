common_sources = files(
  'base/atomic_file.cpp',
  'base/error.cpp',
  'base/log.cpp',
  'base/mapping.cpp',
  'base/printable.cpp',
  'base/sealed_memory.cpp',
  'base/unique_fd.cpp',
  'video/control.cpp',
  'video/pixel_formats.cpp',
)
small_sources = []
subdir('diagnosis')
subdir('graph')
subdir('profile')
subdir('text')
subdir('wire')

# Hidden, because the client library links it in and exports only its own API.
common_kwargs = {
  'include_directories': root_include,
  'dependencies': [fmt_dep, libsystemd_dep],
  'gnu_symbol_visibility': 'hidden',
  'pic': true,
}
small_lib = static_library('mg-common-small', small_sources, reply_structs,
  cpp_args: profile_directory_args + for_size,
  kwargs: common_kwargs,
)
common_lib = static_library('mg-common', common_sources, reply_structs,
  link_whole: small_lib,
  kwargs: common_kwargs,
)
common_dep = declare_dependency(
  link_with: common_lib,
  sources: reply_structs,
  include_directories: root_include,
  dependencies: [fmt_dep, libsystemd_dep],
)
