# Pages written for scdoc. PAGE.SECTION comes from PAGE.SECTION.scd.
man_pages = [
  'mediagraph-profile.5',
  'mediagraphctl.1',
  'mediagraphd.8',
]
if is_variable('pipewire_service')
  man_pages += 'mediagraph-pipewire.1'
endif

scdoc = find_program('scdoc', native: true, required: get_option('man'))
if not scdoc.found()
  subdir_done()
endif

man_sources = {
  'org.mediagraph1.5': custom_target(
    input: [generators / 'manual.py', 'org.mediagraph1.5.scd.in', reply_table, interface_xml],
    output: 'org.mediagraph1.5.scd',
    command: [python, '-B', '@INPUT@'],
    depend_files: [generators / 'interfaces.py', generators / 'replies.py'],
    capture: true,
  ),
}
foreach page : man_pages
  man_sources += {page: page + '.scd'}
endforeach

foreach page, source : man_sources
  custom_target(page,
    input: source,
    output: page,
    command: scdoc,
    feed: true,
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[-1],
  )
endforeach
