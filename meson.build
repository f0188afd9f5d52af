project('mediagraph', 'cpp',
  version: '0.1.0',
  meson_version: '>= 1.0.0',
  # The system bus and polkit read their policies from /usr alone.
  default_options: ['cpp_std=c++20', 'warning_level=2', 'buildtype=debugoptimized', 'prefix=/usr'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  cpp.get_supported_arguments(
    '-Wshadow=local',
    '-Wnon-virtual-dtor',
    '-Woverloaded-virtual',
    # Designated initializers leave the other members at their defaults on purpose.
    '-Wno-missing-field-initializers',
    # A frame finds the caches cold, and pays for each call.
    '-fno-semantic-interposition',
    '-fno-plt',
    # Each program takes only a part of the common code.
    '-ffunction-sections',
    '-fdata-sections',
  ),
  '-DMEDIAGRAPH_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp',
)

link_arguments = ['-Wl,--gc-sections']
# A C library that lacks the constant can't load the result either.
if cpp.has_header_symbol('elf.h', 'DT_RELR')
  link_arguments += '-Wl,-z,pack-relative-relocs'
endif
add_project_link_arguments(cpp.get_supported_link_arguments(link_arguments), language: 'cpp')

# The daemon's code is a large part of its resident memory. The way of a frame does without this.
for_size = get_option('optimization') in ['2', '3'] ? ['-Os'] : []
# For the code that a frame runs, so that it can be inlined.
one_unit = ['unity=on', 'unity_size=100']

root_include = include_directories('.')
fmt_dep = dependency('fmt')
libsystemd_dep = dependency('libsystemd')
threads_dep = dependency('threads')

python = find_program('python3', native: true)
generators = meson.current_source_dir() / 'dbus/generate'
reply_table = files('dbus/replies.ini')

# A wheel holds the libraries inside its module.
python_only = get_option('python_only')
# The loader finds them by itself only in the system's prefix.
library_rpath = get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir')

subdir('common')
if python_only
  subdir('client')
  subdir_done()
endif
# An application talks to the system's daemon, and must not need that daemon's dependencies.
if get_option('library_only') or meson.is_subproject()
  subdir('client/lib')
  subdir_done()
endif

libudev_dep = dependency('libudev')

subdir('dbus')
subdir('daemon')
subdir('client')
subdir('dbus/config')
subdir('systemd')
subdir('man')
install_subdir('docs', install_dir: get_option('datadir') / 'doc/mediagraph', strip_directory: true)
if get_option('tests')
  subdir('tests')
endif
