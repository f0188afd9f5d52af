python_sources = ['__init__.py', '_native.pyi', 'camera.py', 'device.py', 'py.typed', 'results.py']
target_python.install_sources(python_sources, subdir: 'mediagraph')

python_module = [
  target_python.extension_module('_native', python_native_sources,
    dependencies: [common_dep, convert_dep, pybind11_dep, python_dep],
    install_rpath: python_only ? '' : library_rpath,
    install: true,
    subdir: 'mediagraph',
  ),
]
# So that the package can be imported from the build directory.
foreach source : python_sources
  python_module += import('fs').copyfile(source)
endforeach
