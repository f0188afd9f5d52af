small_sources += files('entity_names.cpp', 'files.cpp', 'ini.cpp', 'profile.cpp', 'profile_parser.cpp',
                       'profile_printer.cpp', 'values.cpp')

# Where profiles are, the administrator's first.
profile_directory_args = [
  '-DMEDIAGRAPH_ADMIN_PROFILES="@0@"'.format(get_option('prefix') / get_option('sysconfdir') / 'mediagraph/profiles.d'),
  '-DMEDIAGRAPH_VENDOR_PROFILES="@0@"'.format(get_option('prefix') / 'lib/mediagraph/profiles.d'),
]
