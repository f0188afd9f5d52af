small_sources += files('bus_codes.cpp', 'dot.cpp', 'dot_media_ctl.cpp', 'dump.cpp', 'dump_assembler.cpp',
                       'dump_fields.cpp', 'dump_printer.cpp', 'dump_reader.cpp', 'dump_records.cpp',
                       'format_names.cpp', 'input_names.cpp', 'pad_properties.cpp', 'paste.cpp',
                       'pasted_commands.cpp', 'restoring_changes.cpp', 'scanner.cpp', 'syntax_parser.cpp', 'syntax_printer.cpp',
                       'unicode.cpp', 'v4l2_ctl_names.cpp', 'vendor_codes.cpp')
