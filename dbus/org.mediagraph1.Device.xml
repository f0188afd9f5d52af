<?xml version="1.0" encoding="UTF-8"?>
<node>
  <!--
    A media device, or a video node that belongs to none. Its id and its path come from udev's ID_PATH, and
    survive replug and reboot. It is published once its nodes exist.

    A change to a pipeline that a session has reserved is EBUSY, naming the holder, unless the caller owns
    that session. A failed call changes nothing.
  -->
  <interface name="org.mediagraph1.Device">
    <!-- The stable id. -->
    <property name="Id" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- The kernel driver's name. -->
    <property name="Driver" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- The model name. -->
    <property name="Model" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- The serial number, often empty. -->
    <property name="Serial" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- Where the driver says it is attached. Not unique. -->
    <property name="BusInfo" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- Its media node, or else its video node. The number can change with a replug or a reboot. -->
    <property name="Node" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- Whether the daemon simulates it. -->
    <property name="Virtual" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- Whether the driver has the Request API. -->
    <property name="SupportsRequests" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- "ready", "incomplete" while a node is missing, or "failed" if it can't be opened. -->
    <property name="State" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- Why it is not ready. -->
    <property name="StateDetail" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- Whether any session of the device streams. -->
    <property name="Streaming" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- The name, pid and uid of each session that streams, oldest first. -->
    <property name="Consumers" type="a(suu)" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- The name of the first profile that matches the device, or empty. See mediagraph-profile(5). -->
    <property name="Profile" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!--
      "none" if no profile matches, "pending" until what the profile needs is there (an entity, a node, a
      signal), "waiting" while a session or another program is in its way, "applied" or "failed". Changes
      that are made afterwards leave it at "applied".
    -->
    <property name="ProfileState" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!-- What the profile waits for, why it failed, or what the drivers adjusted. -->
    <property name="ProfileDetail" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="true"/>
    </property>

    <!--
      Entities, pads, links of every type, nodes, routes and formats, read afresh from the kernel.

      Access: anyone
    -->
    <method name="GetTopology">
      <arg name="topology" type="a{sv}" direction="out"/>
    </method>

    <!--
      Enables or disables one link, and keeps its other flags. A link that already has that state is
      success, with no signal.

      Access: org.mediagraph1.configure

      Errors: EINVAL if there is no such link or it is immutable; EBUSY if another link into the sink pad is
      enabled, if a pad is streaming and the link is not dynamic, or if a pad is someone else's.
    -->
    <method name="SetupLink">
      <arg name="source" type="s" direction="in"/>
      <arg name="source_pad" type="u" direction="in"/>
      <arg name="sink" type="s" direction="in"/>
      <arg name="sink_pad" type="u" direction="in"/>
      <arg name="enable" type="b" direction="in"/>
    </method>

    <!--
      Changes links, routes and formats, all or nothing, and returns what the drivers adjusted. Keys: reset
      b, and links, routes and formats, each s or as in media-ctl's syntax, applied in that order; dry_run
      b.

      Access: org.mediagraph1.configure

      Errors: those of SetupLink, and the drivers'.
    -->
    <method name="Apply">
      <arg name="changes" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Every reason why the node would not stream, each with a command that would fix it.

      Access: anyone
    -->
    <method name="Diagnose">
      <arg name="node" type="s" direction="in"/>
      <arg name="findings" type="aa{sv}" direction="out"/>
    </method>

    <!--
      Finds a route to the node, and sets links and formats along it. Keys: source s, width u, height u,
      pixelformat s, fps d, dry_run b.

      Access: org.mediagraph1.configure

      Errors: EINVAL, with what is possible, if the wish can't be met; EBUSY if only a session stands in its
      way.
    -->
    <method name="Configure">
      <arg name="node" type="s" direction="in"/>
      <arg name="wish" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      One pad, as GetTopology describes it.

      Access: anyone
    -->
    <method name="GetPad">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="state" type="a{sv}" direction="out"/>
    </method>

    <!--
      Changes a pad's format, crop, compose or frame interval as Apply would, and returns the pad.

      With propagate b false, a source pad's format is not also set on the sinks of its links.

      Access: org.mediagraph1.configure

      Errors: EBUSY; the driver's.
    -->
    <method name="SetPad">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="change" type="a{sv}" direction="in"/>
      <arg name="state" type="a{sv}" direction="out"/>
    </method>

    <!--
      The current and the detected DV timings of a pad, or of a video node's present input.

      Access: anyone

      Errors: ENOTTY if it takes no DV timings.
    -->
    <method name="GetTimings">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="timings" type="a{sv}" direction="out"/>
    </method>

    <!--
      Makes the detected DV timings the current ones.

      Access: org.mediagraph1.configure

      Errors: ENOTTY if it takes no DV timings; ENOLINK if there is no signal; EBUSY.
    -->
    <method name="ApplyDetectedTimings">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="timings" type="a{sv}" direction="out"/>
    </method>

    <!--
      The DV timings that the driver lists, each a DvTimings. It may take others too.

      Access: anyone
    -->
    <method name="ListTimings">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="timings" type="aa{sv}" direction="out"/>
    </method>

    <!--
      Sets DV timings whatever the signal is, and returns what GetTimings does. The argument is a DvTimings.

      Access: org.mediagraph1.configure

      Errors: ENOTTY if it takes no timings; ERANGE or EINVAL for ones that the driver refuses; EBUSY.
    -->
    <method name="SetTimings">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="timings" type="a{sv}" direction="in"/>
      <arg name="state" type="a{sv}" direction="out"/>
    </method>

    <!--
      The EDID of a pad, or of a video node's input of that number.

      Access: anyone

      Errors: the driver's.
    -->
    <method name="GetEdid">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="edid" type="ay" direction="out"/>
    </method>

    <!--
      Sets the EDID. An empty one clears it.

      Access: org.mediagraph1.configure

      Errors: EINVAL unless it is whole blocks of 128 bytes; EBUSY; the driver's.
    -->
    <method name="SetEdid">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="edid" type="ay" direction="in"/>
    </method>

    <!--
      The inputs of a video node; none if it has none. Each is an Input, whose status may have
      no-power, no-signal, no-color, hflip, vflip, no-h-lock, color-kill,
      no-v-lock, no-std-lock, no-sync, no-equ, no-carrier, macrovision, no-access or vtr.

      Access: anyone
    -->
    <method name="ListInputs">
      <arg name="node" type="s" direction="in"/>
      <arg name="inputs" type="aa{sv}" direction="out"/>
    </method>

    <!--
      Selects an input by its decimal index or its name, and returns it as ListInputs does. The driver may
      change the node's format, TV standard and controls with it.

      Access: org.mediagraph1.configure

      Errors: ENOTTY if the node has no inputs; EINVAL, with those that it has; EBUSY.
    -->
    <method name="SetInput">
      <arg name="node" type="s" direction="in"/>
      <arg name="input" type="s" direction="in"/>
      <arg name="selected" type="a{sv}" direction="out"/>
    </method>

    <!--
      The TV standards of a subdevice, or of a video node's present input, as Standards.

      Access: anyone

      Errors: ENOTTY if it takes no TV standard.
    -->
    <method name="GetStandards">
      <arg name="entity" type="s" direction="in"/>
      <arg name="standards" type="a{sv}" direction="out"/>
    </method>

    <!--
      Sets the TV standard, and answers as GetStandards does. It is a name such as PAL or NTSC-M-JP, bits in
      hexadecimal, a list of these with commas from which the driver chooses, or "detected". The driver may
      change the format with it.

      Access: org.mediagraph1.configure

      Errors: ENOTTY if it takes no TV standard; EINVAL, with those that it takes; ENOLINK if it detects no
      signal; EBUSY.
    -->
    <method name="SetStandard">
      <arg name="entity" type="s" direction="in"/>
      <arg name="standard" type="s" direction="in"/>
      <arg name="standards" type="a{sv}" direction="out"/>
    </method>

    <!--
      The formats that the node offers, each a FormatDescription.

      Access: anyone
    -->
    <method name="ListFormats">
      <arg name="node" type="s" direction="in"/>
      <arg name="formats" type="aa{sv}" direction="out"/>
    </method>

    <!--
      Those of ListFormats that the node's pipeline can deliver, in the sizes that it can deliver them:
      what Configure would accept, or the one size that a profile has fixed. It changes nothing. Option:
      source s, to count on that source alone.

      Access: anyone

      Errors: EINVAL if no route leads to the node.
    -->
    <method name="ListStreamFormats">
      <arg name="node" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="formats" type="aa{sv}" direction="out"/>
    </method>

    <!--
      The node's Format, with the frame rate if the node or its pipeline tells it.

      Access: anyone
    -->
    <method name="GetFormat">
      <arg name="node" type="s" direction="in"/>
      <arg name="format" type="a{sv}" direction="out"/>
    </method>

    <!--
      What SetFormat would return, with nothing changed. It works while another client streams. V4L2 can't
      try a frame rate, so fps is the nearest that the driver lists for the format, and is left out if it
      lists none. A memory-to-memory node answers for a new context.

      Access: anyone
    -->
    <method name="TryFormat">
      <arg name="node" type="s" direction="in"/>
      <arg name="wanted" type="a{sv}" direction="in"/>
      <arg name="format" type="a{sv}" direction="out"/>
    </method>

    <!--
      Changes the node's format, and returns what the driver chose, as GetFormat does. What is left out
      stays. Keys: width u, height u, pixelformat s, field s, fps d, and strides au and sizes au to ask for
      padding or for room for compressed data. On an output node, colorspace s, xfer s, ycbcr s and
      quantization s describe the client's frames. On a capture node they ask for a conversion, which few
      drivers offer, and which the next change of format has to ask for again. The frame rate stays
      through a new format, unless keep_fps b is false.

      Access: org.mediagraph1.configure

      Errors: EINVAL for a memory-to-memory node, whose format belongs to a session; EBUSY.
    -->
    <method name="SetFormat">
      <arg name="node" type="s" direction="in"/>
      <arg name="wanted" type="a{sv}" direction="in"/>
      <arg name="format" type="a{sv}" direction="out"/>
    </method>

    <!--
      What a video node says of itself, as Capabilities.

      Access: anyone
    -->
    <method name="GetCapabilities">
      <arg name="node" type="s" direction="in"/>
      <arg name="capabilities" type="a{sv}" direction="out"/>
    </method>

    <!--
      Has the entity's driver write its state, such as a receiver's signal and lanes, to the kernel's log.

      Access: org.mediagraph1.configure

      Errors: ENOTTY if the driver has no such report.
    -->
    <method name="LogStatus">
      <arg name="entity" type="s" direction="in"/>
    </method>

    <!--
      The bus codes and sizes that a subdevice's pad offers, each a PadFormatDescription.

      Access: anyone
    -->
    <method name="ListPadFormats">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="formats" type="aa{sv}" direction="out"/>
    </method>

    <!--
      A Rectangle of a video node, for which pad is 0, or of a subdevice's pad. The targets are those of a
      session's GetSelection.

      Access: anyone

      Errors: ENOTTY if it has no such rectangle.
    -->
    <method name="GetSelection">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="target" type="s" direction="in"/>
      <arg name="rectangle" type="a{sv}" direction="out"/>
    </method>

    <!--
      Sets the crop or compose rectangle, and returns what the driver chose. Keys that are left out stay.

      Access: org.mediagraph1.configure

      Errors: ENOTTY; EINVAL for a memory-to-memory node, whose rectangles belong to a session; EBUSY.
    -->
    <method name="SetSelection">
      <arg name="entity" type="s" direction="in"/>
      <arg name="pad" type="u" direction="in"/>
      <arg name="target" type="s" direction="in"/>
      <arg name="wanted" type="a{sv}" direction="in"/>
      <arg name="rectangle" type="a{sv}" direction="out"/>
    </method>

    <!--
      The entity's controls, each a Control.

      Access: org.mediagraph1.configure
    -->
    <method name="ListControls">
      <arg name="entity" type="s" direction="in"/>
      <arg name="controls" type="aa{sv}" direction="out"/>
    </method>

    <!--
      Reads controls, given by v4l2-ctl's name, the driver's label or the id, or every readable one if there
      are no names. The result uses the names as they were given. A number is x, a string s, an array ax or
      as, and a compound control ay. There are no options.

      Access: org.mediagraph1.configure

      Errors: EACCES for a write-only control.
    -->
    <method name="GetControls">
      <arg name="entity" type="s" direction="in"/>
      <arg name="names" type="as" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="values" type="a{sv}" direction="out"/>
    </method>

    <!--
      Sets controls, all or none, and returns the values that the driver chose. A number may be any integer,
      a boolean, a decimal string or the name of a menu item. For a menu of integers, a number is the
      item's index. An array is any array of integers or of strings, and a compound control is ay. An error
      names the control. There are no options.

      Access: org.mediagraph1.configure

      Errors: ERANGE; EACCES for a read-only control, or one that an automatic mode holds; EINVAL for a
      memory-to-memory node, whose controls belong to a session; EBUSY.
    -->
    <method name="SetControls">
      <arg name="entity" type="s" direction="in"/>
      <arg name="values" type="a{sv}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="applied" type="a{sv}" direction="out"/>
    </method>

    <!--
      Reserves the pipelines of the nodes, and opens them. Memory-to-memory nodes are not reserved: each
      session gets a context of its own.

      Keys: those of Configure but dry_run, which apply to the first node in the same step, and to each
      memory-to-memory node; name s, shown to others; priority i, of which a higher one preempts a lower
      one; wait u, the seconds to wait for a busy pipeline; shared b, to admit viewers; linger u, the
      seconds that the session lives on after each call. A lingering session belongs to the caller's uid and
      not to its connection. With restore b, the links, formats and crops that the session's client changes go
      back when it ends.

      Access: org.mediagraph1.stream; also org.mediagraph1.configure with a key of Configure, and
      org.mediagraph1.raise-priority for a priority above 0

      Errors: EBUSY, naming the holder; ETIMEDOUT, naming it, when the wait is over; those of Configure.
    -->
    <method name="OpenSession">
      <annotation name="org.freedesktop.DBus.Method.Async" value="server"/>
      <arg name="nodes" type="as" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="session" type="o" direction="out"/>
    </method>

    <!--
      Applies a profile now, all or nothing, and answers as Apply does, and with changed b: whether
      anything differed. Keys: name s, one of ListProfiles, or content, a file as ay or s; with neither, the
      device's own profile. ignore_match b; dry_run b. Only the device's own profile shows in its properties.

      Access: org.mediagraph1.configure

      Errors: ENOENT if there is no such profile; EINVAL, with the line, if it is bad, and if it doesn't
      match; EOPNOTSUPP if its format is newer; EFBIG; EAGAIN if an entity or node is missing; ENOLINK if a
      receiver has no signal, in which case a new input or EDID stays; EBUSY, for it doesn't wait; the
      drivers'.
    -->
    <method name="ApplyProfile">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      The present state as a profile. The daemon writes no file. Option: controls b, true by default. The
      reply is an ExportedProfile.

      Access: org.mediagraph1.configure

      Errors: EAGAIN if a node is missing; EFBIG if it would be too large for a profile.
    -->
    <method name="ExportProfile">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="profile" type="a{sv}" direction="out"/>
    </method>

    <!--
      Makes the caller a consumer of a stream that belongs to the device. It joins one that fits, whatever
      the priorities, or else configures the pipeline if need be and starts one. The stream stops when its
      last consumer leaves. The node may be empty, for the likeliest camera.

      The session is streaming on return, and works as a viewer's does: BufferReady, ExportBuffer, and
      QueueBuffer to release a frame. The consumer with the highest priority, and then the oldest, may set
      controls.

      Options: the keys of Configure but for dry_run; name s, priority i, wait u and linger u, as in
      OpenSession; buffers u, how many a new stream gets (8, and at least 4); hold u, how many frames this
      consumer may hold (2); shared_memory b, for frames as shared-memory.md describes them, and never as
      signals; converts as, the pixel formats that this consumer can convert and scale: it joins a stream in
      any of them, and its size, pixel format and rate count only for a new stream; restore b (true), for
      the links, formats and crops that a new stream changes to go back when it ends.

      The session outlasts a restart of the daemon, with the same path and buffers.

      The reply is a Stream, and with shared_memory also has fds ah. It comes ahead of SessionOpened.

      Access: org.mediagraph1.stream; also org.mediagraph1.configure if the pipeline has to change, and
      org.mediagraph1.raise-priority for a priority above 0

      Errors: EBUSY for an exclusive session, or a stream that doesn't fit, of the same or a higher priority;
      EAGAIN if a shared session holds the node and has not started in 10 s; ENOENT if the device has no
      camera; EINVAL for another size than a profile has fixed; EPERM while the privacy switch or the
      camera's own one is on, or the caller's login is not the active one; ETIMEDOUT; those of Configure and StreamOn.
    -->
    <method name="StartStream">
      <annotation name="org.freedesktop.DBus.Method.Async" value="server"/>
      <arg name="node" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="session" type="o" direction="out"/>
      <arg name="stream" type="a{sv}" direction="out"/>
    </method>

    <!--
      Adds a read-only viewer to a shared session's stream. Frames arrive at once. Keys: name s, linger u.

      Access: org.mediagraph1.stream

      Errors: ENOENT if no session has the node; EBUSY if its session is not shared; EAGAIN if that is not
      streaming yet; EPERM, as for StartStream.
    -->
    <method name="JoinStream">
      <annotation name="org.freedesktop.DBus.Method.Async" value="server"/>
      <arg name="node" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="session" type="o" direction="out"/>
    </method>

    <!--
      The daemon has changed a link. The kernel doesn't tell when another program does.
    -->
    <signal name="LinkChanged">
      <arg name="source" type="s"/>
      <arg name="source_pad" type="u"/>
      <arg name="sink" type="s"/>
      <arg name="sink_pad" type="u"/>
      <arg name="enabled" type="b"/>
    </signal>

    <!--
      Entities, links or nodes have come or gone.
    -->
    <signal name="TopologyChanged"/>
  </interface>
</node>
