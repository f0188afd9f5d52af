python_wanted = python_only ? true : get_option('python')
target_python = import('python').find_installation(required: python_wanted, pure: false)
pybind11_dep = dependency('pybind11', required: python_wanted, include_type: 'system')
if not target_python.found() or not pybind11_dep.found()
  subdir_done()
endif
python_dep = target_python.dependency(required: python_wanted, include_type: 'system')
if python_dep.found()
  python_native_sources = files('frame.cpp', 'module.cpp', 'values.cpp')
  subdir('mediagraph')
endif
