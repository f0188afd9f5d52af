interface_xml = files('org.mediagraph1.Manager.xml', 'org.mediagraph1.Device.xml', 'org.mediagraph1.Session.xml')
install_data(interface_xml, install_dir: get_option('datadir') / 'dbus-1/interfaces')
