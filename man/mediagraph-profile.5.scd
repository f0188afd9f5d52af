mediagraph-profile(5) "mediagraph"

# NAME

mediagraph-profile - the state that a media device gets when it appears

# SYNOPSIS

/etc/mediagraph/profiles.d/\*.conf++
/usr/lib/mediagraph/profiles.d/\*.conf

# DESCRIPTION

A profile says which devices it is for, and what inputs, links, formats,
timings and controls they should have. *mediagraphd*(8) applies it, all or nothing, once
the device is complete: at boot, on replug, and when a late sensor joins. It
waits for any session or program that is in its way. The outcome is in the
journal and in *mediagraphctl profile list*.

The files of both directories are sorted together by name, and a device gets the
first that matches and no other. A file in /etc overrides one of the same name
in /usr/lib. One that is empty, or a link to /dev/null, masks it. A bad file is
reported with its line and cause, and skipped; it still overrides. The daemon's
user must be able to read the files. A file whose name doesn't end in .conf is
not read, and gets a warning unless it looks like a backup.

*systemctl reload mediagraphd* reads them again. A profile that is applied and
still asks for the same is not applied again.

# SYNTAX

A file has *[Section]* headings and *Key=value* lines, and at most 256 KiB. It
may be UTF-8, UTF-16 or Latin-1 (read as Windows-1252), with any line ending.

- Letter case, spaces, *-* and *\_* don't count in a section's or key's name.
  Spaces around a value don't count.
- *#* or *;* begins a comment at the start of a line, or after a space outside
  quotes. There, *#* before a digit is part of a name.
- A backslash at the end of a line joins the next one to it.
- A whole value may stand in single or double quotes. In double quotes, *\\"*,
  *\\\\* and *\\x* with two hexadecimal digits are escapes.
- An unknown section or key makes the file bad, unless its name begins with *X-*.

An _ENTITY_ is an alias from an *[Entity]* section, or an entity's name in any
letter case. The name may have another I2C bus number, or lack the address:
*imx219* finds *imx219 10-0010*. Ids and paths in /dev work too, but change from
boot to boot. While an entity is missing, the profile is pending.

The sections from *[Input]* on take effect in the order below, and those
of one kind in the order of the file. What a profile leaves out stays as it is.

# [Profile]

*Version=1*
	The version of this format. Required. Later releases read every earlier
	version with the same meaning, and a newer one is refused.

*Description=*
	Free text.

*After=*
	The name of another profile. This one is pending until that one is applied
	to its own device, as when one media device feeds another. It may repeat.

# [Match]

Required, with at least one key. Values are patterns as in *glob*(7), in any
letter case. Every key that is given has to fit.

*Id=*, *Driver=*, *Model=*, *Serial=*, *BusInfo=*
	As *mediagraphctl list --json* shows them. Repeat a key to give
	alternatives.

*Entity=*
	The device has an entity of this name. Repeat it to ask for several.

# [Entity]

Picks out one of several entities whose names are the same, or differ only in
the I2C bus number. It may use the aliases of earlier sections.

*Alias=*
	What the rest of the profile calls it. Required.

*Name=*
	Its name, in which the bus number doesn't count. Required.

*Feeds=*_ENTITY_:_PAD_, *FedBy=*_ENTITY_:_PAD_
	It has a link, enabled or not, to or from that pad.

*AttachedTo=*_ENTITY_
	It is the lens or flash of that sensor.

*Type=*
	*capture*, *output*, *meta-capture*, *meta-output*, *subdevice* or *other*.

# [Input]

Needs *Input=*, *Standard=* or both. Drivers answer only for the input and the
standard that they have, so a dry run that would change one checks no later
section.

*Entity=*_ENTITY_
	A video node, or for *Standard=* alone a TV decoder. Required.

*Input=*
	Its number or name, as *mediagraphctl input* lists them.

*Standard=*
	A TV standard such as *PAL*, *PAL-BG* or *NTSC-M-JP*, V4L2's bits in
	hexadecimal, or a list with commas from which the driver chooses.

# [DigitalVideo]

*Entity=*_ENTITY_
	A receiver or transmitter. Required.

*Pad=*
	By default, the first pad that has timings, and 0 for the EDID. On a video
	node it is the input that gets the EDID.

*Edid=*
	Whole blocks of 128 bytes in hexadecimal, or *none*. Repeat the key to go
	on. It is written only if it differs.

*Timings=detected*
	Those of the signal. Until there is one the profile is pending, and only
	its inputs and EDIDs are set. The whole profile is applied again whenever the signal
	changes or comes back, once no session is in the way. For that the daemon
	keeps the receiver's node open, or, if its driver sends no source-change
	events, asks it every 2 s.

*Timings=1280x720p pixelclock:74250000 horizontal:110/40/220* ...
	The size with *p* or *i*, the clock in Hz, and the other
	members of struct v4l2_bt_timings: *horizontal:*, *vertical:* and
	*second-field:*, each _FRONT_/_SYNC_/_BACK_; the numbers *polarities:*,
	*standards:*, *flags:*, *vic:* and *hdmi-vic:*; and *aspect:*_W_/_H_.

# [Pipeline]

*Reset=yes*
	Disable every link that the profile doesn't enable.

*Link=*, *Route=*, *Format=*
	As the options *-l*, *-R* and *-V* of *media-ctl*(1) take them. Each may
	repeat.

*MergeInputs=*_ENTITY_:_PAD_
	This sink pad may have several enabled links, which the daemon refuses
	otherwise. That holds for every client, while this is the device's profile.
	It may repeat.

# [Configure]

Finds a route to a video node and sets it up, as *mediagraphctl configure* does.
The profile fails if the wish can't be met.

*Entity=*_ENTITY_
	The video node. Required.

*Source=*_ENTITY_
	Where the frames come from.

*Size=*, *PixelFormat=*, *Fps=*
	Like *640x480*; *YUYV*; and *30*, *29.97* or *30000/1001*.

*FixedSize=*_BOOLEAN_
	With *yes*, a shared stream of the node always starts at *Size=*, whoever
	comes first. Apps that convert scale from it, and others that ask for another
	size get EINVAL. Sessions from OpenSession are not bound by it.

# [Node]

Sets the format of a video node alone.

*Entity=*, *Size=*, *PixelFormat=*, *Fps=*
	As in *[Configure]*.

*Field=*, *Colorspace=*, *Xfer=*, *Ycbcr=*, *Quantization=*
	With the names of *media-ctl*(1).

*Strides=*
	The bytes in a line of each plane, with commas between them.

*Crop=*, *Compose=*
	Like *(0,0)/640x480*. They are set after the format.

# [Controls]

*Entity=*_ENTITY_
	Required.

_CONTROL_*=*_VALUE_
	A control by the name that *v4l2-ctl*(1) gives it, or by its id. The value
	is a number, *on* or *off*, a menu item, a string, an array with commas, or
	a compound's bytes in hexadecimal. One that doesn't take its value gets a
	second turn after the others. A button is pressed once, and a later failure
	can't undo that.

# EXAMPLE

```
[Profile]
Version=1

[Match]
Driver=vimc

[Configure]
Entity=RGB/YUV Capture
Source=Sensor B
Size=320x240

[Controls]
Entity=Sensor B
brightness=140
```

# SEE ALSO

*mediagraphctl*(1), *mediagraphd*(8), *org.mediagraph1*(5), *media-ctl*(1)
