subdir('unit')
subdir('backend')
subdir('bench')
subdir('library')
subdir('v4l2')
subdir('fuzz')
subdir('stress')

# The kernel suite needs a guest, which is scripts/test's business.
foreach suite : ['bus', 'compat', 'contract']
  test(suite, files('harness/meson-suite'),
    args: 'tests' / suite,
    depends: [get_variable('mediagraphd', []), get_variable('mediagraphctl', []), library_test_programs,
      failing_malloc, v4l2_layer, get_variable('python_module', [])],
    env: {'MEDIAGRAPH_BUILD_DIR': meson.project_build_root(), 'PYTHONDONTWRITEBYTECODE': '1'},
    workdir: meson.project_source_root(),
    suite: 'bus',
    timeout: 1200,
  )
endforeach
