small_sources += files(
  'diagnosis.cpp',
  'driver_checks.cpp',
  'fixes.cpp',
  'format_checks.cpp',
  'other_devices.cpp',
)
