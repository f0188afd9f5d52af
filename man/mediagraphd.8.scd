mediagraphd(8) "mediagraph"

# NAME

mediagraphd - serve Media Controller and V4L2 pipelines over D-Bus

# SYNOPSIS

*mediagraphd.service*

*mediagraphd* [*--user*] [*--no-udev*] [*--virtual* _BOARD_]... [*--profiles* _DIR_]...

# DESCRIPTION

*mediagraphd* opens cameras, image processors and codecs on behalf of other
programs. It configures their pipelines, knows who uses what, and says why
something can't be done. *mediagraphctl*(1) is its command line, and
*org.mediagraph1*(5) its interface.

It serves every media device, such as /dev/media0, and every video node that
belongs to none, as they come and go. A client reserves a pipeline in a _session_ and gets its buffers as
dma-bufs. The device's own file descriptors are never given to a client, and a video
node is held open only for a session.

The service starts at boot, when such a device appears, or on the first call.
It runs in the foreground as user *mediagraph*, with no capabilities.

Shared streams outlast a restart or a crash, since their file descriptors wait
in systemd's store. Other sessions end. Streams pause while the system sleeps,
while their client's login is not the active one, and while the privacy switch
is on.

# OPTIONS

*--user*
	Use the session bus, and serve only this user and root. This needs no
	installed policy, and reaches the devices that the user may open. No
	profiles are read unless *--profiles* is given.

*--no-udev*
	Leave real devices alone.

*--virtual* _BOARD_
	Add a simulated device, which streams test frames. It may be repeated.
	_BOARD_ is *builtin* (a camera board), *builtin-isp*, *builtin-codec*,
	*builtin-bridge*, *builtin-bare* (a capture card), *builtin-tv*,
	*builtin-webcam*, *builtin-raw* (a raw sensor), or a file with the output
	of *media-ctl -p*.

*--profiles* _DIR_
	Read profiles from _DIR_, in place of the system's directories. It may
	be repeated, and an earlier directory overrides a later one.

*-h*, *--help*
	Show help.

*--version*
	Show the version.

# ACCESS

Anyone may list devices and sessions, read a topology and ask for a diagnosis.
Root may do everything. For others, *polkit*(8) decides these actions:

*org.mediagraph1.configure*
	Change links, routes, formats and timings, and read or set controls. By
	default for the active local user and for group *video*.

*org.mediagraph1.stream*
	Open a session, or join a shared stream. By default for the same.

*org.mediagraph1.privacy*
	Turn the privacy switch. By default for the active local user.

*org.mediagraph1.raise-priority*
	Open a session with a priority above 0, which preempts lower ones. By
	default for root alone.

*org.mediagraph1.administer*
	End anyone's session. By default for root alone.

The daemon never asks for a password: a polkit rule grants an action to others.
Without polkit, group *video* has the first two, and only root has the rest.

Programs that may open the device nodes can go around the daemon, and
*mediagraphctl who* shows them. To make the daemon the only way, which stops
libcamera and browsers from opening cameras themselves, link
72-mediagraph-exclusive.rules into /etc/udev/rules.d and reboot.

# SIGNALS

*SIGHUP*
	Read the profiles again, as *systemctl reload mediagraphd* does.

*SIGTERM*
	Stop every stream, tell each session's owner, and exit.

*SIGINT*
	The same, but under systemd leave shared streams to the next run.
	*systemctl restart* sends it.

# LOGGING

As a service it logs to the journal, and otherwise to standard error. An entry
has the fields *MEDIAGRAPH_DEVICE*, *MEDIAGRAPH_SESSION* and
*MEDIAGRAPH_CLIENT* where they apply:

```
journalctl -u mediagraphd MEDIAGRAPH_DEVICE=platform-vimc.0
```

Each start and stop of a client's stream has *MEDIAGRAPH_EVENT*, which is *start*
or *stop*; *MEDIAGRAPH_APP*, the name that the client gave; *MEDIAGRAPH_PROGRAM*,
*MEDIAGRAPH_PID* and *MEDIAGRAPH_UID*; and *MEDIAGRAPH_CAMERA* and
*MEDIAGRAPH_NODE*. Its *MESSAGE_ID* is 5f0c7d1e9b6a4c38a2d47e81c3b9f605 for a
start, and b83e2a6f14d9470cb5a1c6e07d2f98a3 for a stop.

# ENVIRONMENT

*MEDIAGRAPH_DEBUG*
	With the value *1*, log debug messages too.

# FILES

/etc/mediagraph/profiles.d/
	The administrator's profiles.

/usr/lib/mediagraph/profiles.d/
	Profiles that come with a board or a package.

/var/lib/mediagraph/privacy.conf
	The privacy switch.

/usr/share/polkit-1/rules.d/org.mediagraph1.rules
	The grant to group *video*. A file of the same name in
	/etc/polkit-1/rules.d runs before it.

/usr/share/mediagraph/72-mediagraph-exclusive.rules
	The udev rule described under *ACCESS*.

# EXIT STATUS

*0*
	It was told to stop.

*1*
	It could not start, or it lost the bus.

*2*
	The command line is wrong.

# EXAMPLES

Try it with no camera and no privileges:

```
mediagraphd --user --no-udev --virtual builtin &
mediagraphctl --user capture --output picture.png
```

Work on a board that is somewhere else:

```
ssh board media-ctl -p > board.txt
mediagraphd --user --no-udev --virtual board.txt
```

# SEE ALSO

*mediagraphctl*(1), *mediagraph-profile*(5), *org.mediagraph1*(5),
*media-ctl*(1), *polkit*(8), *udev*(7)
