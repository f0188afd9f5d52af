methods = custom_target(
  input: [generators / 'methods.py', interface_xml],
  output: ['methods.h', 'vtables.cpp'],
  command: [python, '-B', '@INPUT0@', '@OUTPUT@', interface_xml],
  depend_files: generators / 'interfaces.py',
)

bus_lib = static_library('mg-bus',
  files(
    'access.cpp',
    'authorizer.cpp',
    'backlog.cpp',
    'bus_object.cpp',
    'call.cpp',
    'connection.cpp',
    'fd_reserve.cpp',
    'logind.cpp',
    'message.cpp',
    'methods/graph.cpp',
    'methods/inputs.cpp',
    'methods/manager.cpp',
    'methods/nodes.cpp',
    'methods/opening.cpp',
    'methods/session.cpp',
    'options.cpp',
    'paths.cpp',
    'polkit.cpp',
    'results.cpp',
    'service.cpp',
  ),
  methods,
  dependencies: core_dep,
)
bus_dep = declare_dependency(link_with: bus_lib, dependencies: core_dep)
