subdir('lib')
subdir('pixels')
subdir('convert')
subdir('python')
if python_only
  subdir_done()
endif

v4l2_layer_dir = get_option('libdir') / 'mediagraph'
subdir('ctl')
subdir('gstreamer')
subdir('pipewire')
subdir('v4l2')
subdir('examples')
