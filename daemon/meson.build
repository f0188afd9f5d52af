loop_lib = static_library('mg-loop', 'loop/event_loop.cpp', 'loop/mailbox.cpp', dependencies: common_dep)
loop_dep = declare_dependency(link_with: loop_lib, dependencies: [common_dep, threads_dep])

subdir('backend/kernel')
subdir('backend/virtual')
subdir('core')
subdir('bus')

mediagraphd = executable('mediagraphd', 'command_line.cpp', 'main.cpp',
  dependencies: [bus_dep, kernel_backend_dep, virtual_backend_dep, dependency('CLI11')],
  cpp_args: for_size,
  install: true,
)
