mediagraphctl(1) "mediagraph"

# NAME

mediagraphctl - inspect, configure and capture from media devices

# SYNOPSIS

*mediagraphctl* [*--user*] [*--json*] _VERB_ [_ARGUMENT_...]

# DESCRIPTION

*mediagraphctl* is the command line of *mediagraphd*(8), which arbitrates Media
Controller and V4L2 pipelines. With no verb it lists the devices.

A _DEVICE_ is its stable id, any of its nodes in /dev, or a bus info, driver,
model or entity name that only it has. It can be left out when there is only one
device, and before an _ENTITY_ or _NODE_ that only one device has, so
*formats /dev/video0* is enough.

An _ENTITY_ is its name, its decimal id or its node in /dev. A name may lack its
I2C address: *imx219* finds *imx219 10-0010*. A _NODE_ is an entity that has a
buffer queue.

_LINKS_, _ROUTES_ and _FORMATS_ are in the syntax of *media-ctl*(1):

```
"Debayer B":1 -> "Scaler":0 [1], ...
"csi2" [0/0 -> 1/0 [1], 0/1 -> 2/0 [1]]
"Sensor A":0 [fmt:SRGGB8_1X8/640x480@1/30 crop:(0,0)/640x480], ...
```

The changes of one command are made all together or not at all. A pipeline that
a session holds can't be changed, and the error names the holder.

# OPTIONS

These may stand before or after the verb. After *--*, nothing is an option.

*-h*, *--help*
	Show help and examples, for the verb if there is one.

*--version*
	Show the version.

*--json*
	Print JSON: see *JSON* below.

*--user*, *--system*
	Talk to a daemon on the session bus, or on the system bus, which is the
	default.

*-H*, *--host* [_USER_@]_HOST_
	Talk to the daemon of another machine, through *ssh*(1). Frames don't cross
	it, so *capture*, *run* and the options that stream are refused.

# VERBS THAT INSPECT

*list*
	List the devices, with the reason for any that is not ready.

*show* [_DEVICE_] [_ENTITY_]
	Show entities with their pads, formats, links, routes and holders.

*node* [_DEVICE_] _ENTITY_
	Print the path that the entity has in /dev today.

*formats* [_DEVICE_] [_NODE_]
	List the pixel formats, sizes and rates of a node, or of every node.

*diagnose* [_DEVICE_] [_NODE_] [*--stream*] [*-t*|*--timeout* _SECONDS_]++
*diagnose* *--dump* _FILE_ [_NODE_] [*-s*|*--size* _WxH_] [*-p*|*--pixelformat* _FOURCC_]
	Give every reason why the node won't stream, each with a command that
	fixes it. A finding is a fault, a likely fault, or something that could
	not be checked.

	With no _NODE_, check every capture node. Boards have more nodes than they
	can use at once, so one that is merely not connected is no fault, unless
	none is connected.

	*--dump* reads the output of *media-ctl -p*, of at most 4 MiB, from _FILE_
	or with *-* from standard input. It may be pasted from a mail or a forum,
	and needs no daemon. The node's format is taken from the output of
	*v4l2-ctl -V* or *--all* in the same file, or from *--size* and
	*--pixelformat*.

	*--stream* also starts the pipeline for a moment, and reports the rate,
	dropped, short and damaged frames, and a picture that is all one value. If
	no picture comes within *--timeout*, 3 s by default, it checks signal, link
	and other nodes, and tries each test pattern, which it puts back.

*report* [_DEVICE_] [*-o*|*--output* _FILE_]
	Write mediagraph-report.txt, or _FILE_, for a bug report: graphs, formats,
	controls and faults, with no serial numbers or user names. *--dump* and
	*mediagraphd --virtual* read it.

*graph* [_DEVICE_] [_NODE_] [*-o*|*--output* _FILE_] [*-t*|*--type* _TYPE_]++
*graph* *--dump* _FILE_ [_NODE_] ...
	Draw the device with its formats, its holders, and the faulty links that
	*diagnose* finds with the same arguments. The type is *dot*, *svg*, *png*
	or *pdf*, and follows the file's ending. All but *dot* need Graphviz.

*monitor* [_DEVICE_]
	Print a line whenever a device, a session or the daemon comes or goes, or
	the daemon changes a link. The kernel doesn't tell when another program
	does.

# VERBS THAT CONFIGURE

With *-n* or *--dry-run*, these only tell what would happen: *link*, *route*,
*format*, *reset*, *apply* and *configure*.

*link* [_DEVICE_]++
*link* [_DEVICE_] _SOURCE_ _PAD_ _SINK_ _PAD_ *on*|*off*++
*link* [_DEVICE_] _LINKS_...
	List the links, or change some. A sink pad takes one input, and the old
	one is never disabled implicitly.

*route* [_DEVICE_] [_ROUTES_...]
	Show the routes, or replace the tables of some entities.

*format* [_DEVICE_] [_ENTITY_ | _ENTITY_:_PAD_]++
*format* [_DEVICE_] _FORMATS_...
	Show pad formats, as _FORMATS_, or set them.

*format* [_DEVICE_] *--node* _NODE_ [*--size* _WxH_] [*--pixelformat* _FOURCC_] [*--fps* _RATE_] [*--field* _FIELD_]
	Show or set a video node's format, and print what the driver chose. A dry
	run works while another client streams.

*reset* [_DEVICE_]
	Disable every link that is not immutable.

*apply* [_DEVICE_] [*-r*|*--reset*] [*-l*|*--links* _LINKS_] [*-R*|*--routes* _ROUTES_] [*-V*|*--formats* _FORMATS_]
	Do all these in that order, as one transaction. Print the links that
	changed, and every value that a driver adjusted. The lists may be repeated.

*configure* [_DEVICE_] _NODE_ [*--source* _ENTITY_] [*-s*|*--size* _WxH_] [*-p*|*--pixelformat* _FOURCC_] [*--fps* _RATE_]
	Find a route from the source to the node, and set links and formats along
	it. What is left out stays as it is where it can. A _RATE_ is like *30*,
	*29.97* or *30000/1001*.

*controls* [_DEVICE_] [_ENTITY_]++
*controls* [_DEVICE_] _ENTITY_ _NAME_[=_VALUE_]...
	List controls, or read and set some, all or none. A _NAME_ is that of
	*v4l2-ctl*(1), or an id. A _VALUE_ is a number, a menu item, *on* or *off*,
	a string, a list with commas, or the bytes of a compound control in
	hexadecimal. The values that the driver chose are printed in the same form.

*input* [_DEVICE_] [_NODE_] [*--set* _INPUT_]
	List the inputs of a video node, after selecting one by its number or name.
	A new input can change the node's format, TV standard and controls. A device
	of one entity needs no _NODE_.

*standard* [_DEVICE_] [_ENTITY_] [*--set* _STANDARD_]
	Show the current, the detected and the possible TV standards of a decoder,
	or of a video node's present input. _STANDARD_ is a name such as *PAL* or
	*NTSC-M-JP*, a list with commas from which the driver chooses, or *detected*.
	A new one can change the size and the rate of the frames.

*timings* [_DEVICE_] _ENTITY_ [*--apply*] [*--set-edid* _FILE_ | *--clear-edid* | *--get-edid* _FILE_] [*--pad* _N_]
	Show the current and the detected DV timings, or with *--apply* make the
	detected ones current. An EDID is read in binary or in hexadecimal, and
	saved in binary. Without *--pad*, timings are those of the pad that reports
	them and the EDID is that of pad 0. For a video node's EDID, _N_ is the
	input.

*media-ctl* [_OPTION_...]
	Take the arguments of *media-ctl*(1), so that a script gains arbitration
	and rollback by changing one word: *-d*|*--device*, *-e*|*--entity*,
	*-p*|*--print-topology*, *--print-dot*, *--get-v4l2*, *--get-dv*,
	*--set-dv*, *-r*|*--reset*, *-l*|*--links*, *-R*|*--set-routes*,
	*-V*|*--set-v4l2*, *-f*|*--set-format*, *--known-mbus-fmts* and
	*-v*|*--verbose*. There is no interactive mode.

	The device defaults to /dev/media0, or without that to the only one. As
	upstream, what is printed is the state before the changes. *--set-dv* is
	a step of its own, before the transaction.

*v4l2-ctl* [_OPTION_...]
	Take the arguments of *v4l2-ctl*(1), and print as it does. An option that
	is not listed here is refused before anything changes. With *-z*, *-d* may
	name an entity of that device.

	Devices: *--device*, *--media-bus-info*, *--list-devices*, *--info*, *--all*,
	*--log-status*.

	Formats: *--list-formats*, *--list-formats-ext*, *--list-framesizes*,
	*--list-frameintervals*, *--get-fmt-video*, *--set-fmt-video*,
	*--try-fmt-video*, *--get-parm*, *--set-parm*; *--list-formats-out*,
	*--list-formats-out-ext*, *--get-fmt-video-out*, *--set-fmt-video-out*,
	*--try-fmt-video-out*; *--list-formats-meta*, *--get-fmt-meta*,
	*--set-fmt-meta*, *--list-formats-meta-out*, *--get-fmt-meta-out*,
	*--set-fmt-meta-out*.

	Controls: *--list-ctrls*, *--list-ctrls-menus*, *--get-ctrl*, *--set-ctrl*.

	Rectangles: *--get-cropcap*, *--get-crop*, *--set-crop*, *--get-selection*,
	*--set-selection*, *--get-selection-output*, *--set-selection-output*.

	Pads: *--list-subdev-mbus-codes*, *--list-subdev-framesizes*,
	*--get-subdev-fmt*, *--set-subdev-fmt*, *--get-subdev-selection*,
	*--set-subdev-selection*, *--get-subdev-fps*, *--set-subdev-fps*.

	Inputs: *--list-inputs*, *--get-input*, *--set-input*, *--list-standards*,
	*--get-standard*, *--get-detected-standard*, *--set-standard*,
	*--list-dv-timings*, *--get-dv-timings*, *--query-dv-timings*,
	*--set-dv-bt-timings*, *--get-edid*, *--set-edid*, *--clear-edid*,
	*--fix-edid-checksums*.

	Streaming: *--stream-mmap*, *--stream-count*, *--stream-skip*, *--stream-to*,
	*--stream-poll*, *--stream-no-query*.

	Output: *--concise*, *--verbose*, *--silent*. There is no JSON.

A link to *mediagraphctl* that is named *media-ctl* or *v4l2-ctl* acts as that
verb.

## Profiles

A profile is the state that a device gets when it appears: see
*mediagraph-profile*(5). A _FILE_ has a slash or ends in .conf, and *-* is
standard input or output. A _NAME_ is that of a file in the daemon's
directories, without the ending.

*profile* [*list*]
	List the files as the daemon last read them, and the outcome on each device.

*profile save* [_DEVICE_] _NAME_|_FILE_
	Save the device's state. The file appears whole or not at all, and one that
	exists is replaced only with *-f* or *--force*. *--no-controls* leaves out
	the controls. The daemon reads the file when it starts or is reloaded.

*profile check* [_FILE_|_DIRECTORY_]...
	Report each bad file with its line and cause; by default those in the
	daemon's directories, as they are now. It needs no daemon and no device.

*profile apply* [_DEVICE_] [_NAME_|_FILE_]
	Apply a profile now, by default the device's own. It fails where the daemon
	would wait. *-n* or *--dry-run* only tells what would happen, and
	*--ignore-match* allows a device that the profile doesn't match.

*wait* _DEVICE_
	Wait until the device is ready and its profile, if it has one, is applied;
	with *--profile* _NAME_, until that one is. It fails at once if the profile
	has failed, and otherwise after *-t* or *--timeout* _SECONDS_: 30 by
	default, or *infinity*. The daemon need not be running yet.

# VERBS THAT STREAM

*sessions* [_DEVICE_]
	List the sessions: client, pid, uid, nodes, state, priority, age, frames
	and drops.

*who* [_DEVICE_]
	List the device's sessions, and the other processes that have one of its
	nodes open. Only root sees the processes of other users; *who* says when
	it could not see all.

*privacy* [*on*|*off*]
	Show or turn the privacy switch. While it is on, no camera streams through
	the daemon. It says which camera nodes programs can still open themselves,
	and names those that have one open.

*release* _ID_
	End a session. This needs an administrator's authorization.

*run* [*--*] _COMMAND_...
	Become a plain V4L2 program whose cameras are shared streams, in the size,
	pixel format and rate that it asks for. That holds for the programs that it
	starts too. It needs the package mediagraph-v4l2.

*capture* [_DEVICE_] [_NODE_] *-o*|*--output* _FILE_ [_OPTION_...]
	Write frames to _FILE_, or with *-* to standard output.

## Capturing

*capture* configures the pipeline when it is given *--source*, *--size*,
*--pixelformat* or *--fps*, as *configure* takes them, or when the pipeline
can't stream as it is. With no _NODE_ it takes the first camera node that will
do. It shares its stream, and joins a running one whose format fits. When a
shared stream ends, the pipeline goes back to how it was.

An existing file is left alone until the first frame is ready. Only whole frames
are written: one that the driver marks as damaged, that can't be decoded, or that
a shared stream took back, counts as lost. More than ten in a row that can't be
decoded are an error. On a full disk the file ends after the last whole frame.

*-t*, *--type* *raw*|*y4m*|*png*|*jpeg*|*mjpeg*|*h264*
	The type of file. It follows the file's ending, and is otherwise *raw*:
	the planes of each frame, as the driver filled them. An ending such as .mp4
	or .bmp is refused, with the *ffmpeg*(1) command that writes it.

	*y4m*, *png*, *jpeg* and *mjpeg* take the common RGB, YUV, grey, Bayer and
	JPEG formats, and have 8 bits a sample. Bayer is interpolated bilinearly,
	with no white balance or gamma. *jpeg* and *mjpeg* keep a camera's own JPEG,
	and *mjpeg* checks only its header. *h264* needs a camera that gives H.264.

	Several PNGs or JPEGs are numbered: shot.png gives shot-0001.png and so on.
	*mjpeg* puts all the JPEGs into one file.

*-c*, *--count* _N_
	Stop after _N_ frames. Without it, *capture* takes one PNG or JPEG or one
	round of *--bracket*, and otherwise runs until it is stopped.

*--skip* _N_
	Leave out the first _N_ frames, while automatic exposure settles.

*--bracket* [_ENTITY_/]_NAME_=_VALUE_,_VALUE_,...
	Give the control the next value in each frame, through the Request API,
	and put it back afterwards. Without _ENTITY_, the control is the node's,
	or else that of an entity in its pipeline. The option may be repeated for
	other controls. Such a stream is not shared.

*--exclusive*
	Neither share the stream nor join one.

*--priority* _N_
	Preempt sessions of a lower priority. One above the default of 0 needs its
	own authorization.

*--wait* _SECONDS_
	Wait this long for a busy pipeline.

*--timeout* _SECONDS_
	Fail when no frame comes for this long.

*--buffers* _N_
	How many buffers to ask the driver for.

*--name* _NAME_
	The name that others see for the session.

# JSON

Output is ASCII, and one line unless it goes to a terminal. Objects may gain
keys. Errors are text on standard error. The methods below are described in
*org.mediagraph1*(5).

*list*
	An array of devices: their properties in snake case, and *path*.

*show*, *link*, *route*, *format*
	The result of GetTopology, or the entity, links, routes, pads or node
	format asked for. After a change, the result of Apply or SetFormat,
	or for a node's dry run of TryFormat.

*reset*, *apply*, *configure*, *timings*, *sessions*, *formats*, *controls*
	The result of the method. For a whole device, *formats* and *controls* give
	an array with *entity* and that result. Named controls are an object of
	their values.

*input*, *standard*
	The result of ListInputs and of GetStandards.

*node*
	*entity* and *node*.

*diagnose*
	*findings*, which decide the exit status; *nodes*, each with *id*, *name*,
	*node*, *findings* and a *status* of *ok*, *faulty* or *not-connected*; and
	the *warnings* of a dump. *--stream* adds *stream*, with *frames*, *fps*,
	*set_fps*, *dropped*, *short*, *damaged*, *flat* and *joined*.

*report*
	*path*.

*privacy*
	*privacy*; *open_nodes*; and *processes* and *complete*, as for *who*.

*graph*
	*dot*.

*who*
	*sessions*; *processes*, each with *pid*, *uid*, *command* and *nodes*; and
	*complete*.

*profile list*
	ListProfiles, with *outcomes*, each with *device*, *state* and *detail*.

*profile save*
	*path*, *content* and *notes*.

*profile check*
	For each file: *name*, *path*, *state*, *line*, *error*, and its *content*
	as it was understood.

*profile apply*
	ApplyProfile.

*wait*
	*id*, *node*, *profile*, *profile_state* and *profile_detail*.

*monitor*
	One line for each event: *time_usec*, *event*, *device* and *arguments*.

*capture*
	*device*, *node*, *joined*, *format*, *frames*, *bytes*, *lost*, and with
	*--bracket* the *controls* of up to 1000 frames, as applied. It goes to
	standard error when the frames go to standard output.

*media-ctl*
	Those of *topology*, *entity*, *dot*, *pad* and *timings* that were asked
	for, and the keys of Apply's result.

# EXIT STATUS

*0*
	Success. That includes a *capture* or *monitor* whose reader closed the
	pipe, or that had no count to reach and was stopped by a signal.

*1*
	Failure. The message starts with the errno, such as *EBUSY*. For
	*diagnose*: a fault, or a likely one, was found.

*2*
	The command line is wrong. For *diagnose* also: the device or the dump
	could not be read.

*125*, *126*, *127*
	*run* found no daemon or no layer, could not run _COMMAND_, or did not find
	it. Any other status of *run* is that of _COMMAND_.

*128* + _SIGNAL_
	*capture* was stopped before its count, or before its first frame.

*255*
	A step of *v4l2-ctl* failed.

# ENVIRONMENT

*MEDIAGRAPH_BUS*
	*user* or *system*: the bus to use when no option says.

*MEDIAGRAPH_V4L2_LAYER*
	The library that *run* preloads, in place of the installed one.

*NO_COLOR*
	Unless it is empty, there is no colour even on a terminal.

# EXAMPLES

Take a picture:

```
mediagraphctl capture --output picture.png
```

Find out why a node gives "Broken pipe", and let the daemon mend it:

```
mediagraphctl diagnose vimc "RGB/YUV Capture"
mediagraphctl configure vimc "RGB/YUV Capture" --source "Sensor B"
```

Watch a camera that another program is sharing:

```
mediagraphctl capture /dev/video0 --type y4m --output - | mpv -
```

# SEE ALSO

*mediagraphd*(8), *mediagraph-profile*(5), *org.mediagraph1*(5), *media-ctl*(1),
*v4l2-ctl*(1)
