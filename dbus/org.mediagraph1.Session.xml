<?xml version="1.0" encoding="UTF-8"?>
<node>
  <!--
    A client's hold on some nodes, or a viewer of another's stream. Only its owner can call it or receives
    its signals. It ends with the owner's connection, unless it lingers. A path never names a second
    session, not even after a restart of the daemon.

    A viewer gets EPERM from every call that would change the stream.
  -->
  <interface name="org.mediagraph1.Session">
    <!--
      As Device.ListFormats, in this session's context.

      Access: the owner, also of a viewer
    -->
    <method name="ListFormats">
      <arg name="node" type="s" direction="in"/>
      <arg name="formats" type="aa{sv}" direction="out"/>
    </method>

    <!--
      As Device.GetFormat, in this session's context.

      Access: the owner, also of a viewer
    -->
    <method name="GetFormat">
      <arg name="node" type="s" direction="in"/>
      <arg name="format" type="a{sv}" direction="out"/>
    </method>

    <!--
      As Device.TryFormat, in this session's context.

      Access: the owner, also of a viewer
    -->
    <method name="TryFormat">
      <arg name="node" type="s" direction="in"/>
      <arg name="wanted" type="a{sv}" direction="in"/>
      <arg name="format" type="a{sv}" direction="out"/>
    </method>

    <!--
      As Device.SetFormat, in this session's context.

      Access: the owner

      Errors: EBUSY while the node has buffers.
    -->
    <method name="SetFormat">
      <arg name="node" type="s" direction="in"/>
      <arg name="wanted" type="a{sv}" direction="in"/>
      <arg name="format" type="a{sv}" direction="out"/>
    </method>

    <!--
      A rectangle: left i, top i, width u, height u. The target is crop, crop_default, crop_bounds,
      native_size, compose, compose_default, compose_bounds or compose_padded.

      Access: the owner, also of a viewer

      Errors: ENOTTY if the node has no such rectangle.
    -->
    <method name="GetSelection">
      <arg name="node" type="s" direction="in"/>
      <arg name="target" type="s" direction="in"/>
      <arg name="rectangle" type="a{sv}" direction="out"/>
    </method>

    <!--
      Sets crop or compose, and returns what the driver chose.

      Access: the owner

      Errors: the driver's.
    -->
    <method name="SetSelection">
      <arg name="node" type="s" direction="in"/>
      <arg name="target" type="s" direction="in"/>
      <arg name="wanted" type="a{sv}" direction="in"/>
      <arg name="rectangle" type="a{sv}" direction="out"/>
    </method>

    <!--
      Replaces the node's buffers. The driver may give more or fewer, and 0 frees them. All start with the
      client. If the driver fails to allocate, the earlier buffers are gone too.

      Access: the owner

      Errors: EBUSY while streaming; EDQUOT; ENOMEM.
    -->
    <method name="RequestBuffers">
      <arg name="node" type="s" direction="in"/>
      <arg name="count" type="u" direction="in"/>
      <arg name="allocated" type="u" direction="out"/>
    </method>

    <!--
      One dma-buf a plane, read-only for capture. They stay valid for as long as the client keeps them.
      Captured metadata that the driver can't export comes in a memfd.

      Access: the owner, also of a viewer

      Errors: ENOTTY if the driver can't export.
    -->
    <method name="ExportBuffer">
      <arg name="node" type="s" direction="in"/>
      <arg name="index" type="u" direction="in"/>
      <arg name="planes" type="ah" direction="out"/>
    </method>

    <!--
      As RequestBuffers, but the buffers are empty slots that ImportBuffer fills.

      Access: the owner

      Errors: EBUSY while streaming; EINVAL if the driver can't import, or the session is shared.
    -->
    <method name="RequestImportedBuffers">
      <arg name="node" type="s" direction="in"/>
      <arg name="count" type="u" direction="in"/>
      <arg name="allocated" type="u" direction="out"/>
    </method>

    <!--
      Puts the client's dma-bufs in a slot, where they stay until they are replaced.

      Access: the owner

      Errors: EINVAL unless there is one large enough dma-buf a plane; EACCES for a read-only one on a
      capture node; EBUSY while the slot is queued.
    -->
    <method name="ImportBuffer">
      <arg name="node" type="s" direction="in"/>
      <arg name="index" type="u" direction="in"/>
      <arg name="planes" type="ah" direction="in"/>
    </method>

    <!--
      The state of the node's queue, as a Queue.

      Access: the owner, also of a viewer
    -->
    <method name="GetQueue">
      <arg name="node" type="s" direction="in"/>
      <arg name="queue" type="a{sv}" direction="out"/>
    </method>

    <!--
      Gives a buffer to the driver, or with the key request u adds it to that request. Keys for output:
      bytesused au (full planes if left out), timestamp t in nanoseconds, flags u. A viewer releases a frame
      with it.

      Access: the owner, also of a viewer

      Errors: EBUSY if it would mix requests with direct queuing; EBADR if the node takes only requests, or
      none; EIO after a fatal error; ESTALE for a viewer whose frame was revoked, and which is released all
      the same; EINVAL on a stateless decoder for a timestamp that is not whole microseconds.
    -->
    <method name="QueueBuffer">
      <arg name="node" type="s" direction="in"/>
      <arg name="index" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      Starts the node, or with "" all of the session's. If it fails, queued buffers stay queued. Starting
      what is streaming is success.

      Access: the owner, also of a viewer

      Errors: EINVAL with no buffers, or for video output with nothing queued; EPIPE or ENOLINK, with the
      diagnosis; EBUSY; EIO after a fatal error.
    -->
    <method name="StreamOn">
      <arg name="node" type="s" direction="in"/>
    </method>

    <!--
      Stops the node, or with "" all of the session's. Every buffer is back with the client, undelivered
      frames are dropped, and queued requests complete as cancelled. Viewers get Ended("stopped").

      Access: the owner
    -->
    <method name="StreamOff">
      <arg name="node" type="s" direction="in"/>
    </method>

    <!--
      A codec command: start, stop, pause, resume or flush. "stop" drains: the last buffer has
      V4L2_BUF_FLAG_LAST.

      Access: the owner

      Errors: ENOTTY if the node is no encoder or decoder.
    -->
    <method name="SendCommand">
      <arg name="node" type="s" direction="in"/>
      <arg name="command" type="s" direction="in"/>
    </method>

    <!--
      As Device.ListControls, in this session's context.

      Access: the owner, also of a viewer
    -->
    <method name="ListControls">
      <arg name="entity" type="s" direction="in"/>
      <arg name="controls" type="aa{sv}" direction="out"/>
    </method>

    <!--
      As Device.GetControls. With the option request u, it reads what that request applied.

      Access: the owner, also of a viewer

      Errors: EBUSY if the request has not completed; ECANCELED if it was cancelled.
    -->
    <method name="GetControls">
      <arg name="entity" type="s" direction="in"/>
      <arg name="names" type="as" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="values" type="a{sv}" direction="out"/>
    </method>

    <!--
      As Device.SetControls, for an entity of the session's pipeline or its lens or flash. With the option
      request u, the values take effect with that request.

      Access: the owner

      Errors: those of Device.SetControls; EINVAL for an entity outside the session's pipeline; EBUSY if the
      request is queued or completed.
    -->
    <method name="SetControls">
      <arg name="entity" type="s" direction="in"/>
      <arg name="values" type="a{sv}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="applied" type="a{sv}" direction="out"/>
    </method>

    <!--
      Starts or stops Event signals for changes of a control.

      Access: the owner
    -->
    <method name="SubscribeControl">
      <arg name="entity" type="s" direction="in"/>
      <arg name="control" type="s" direction="in"/>
      <arg name="enable" type="b" direction="in"/>
    </method>

    <!--
      A new, empty request.

      Access: the owner

      Errors: ENOTTY if the device has no request support; EINVAL if the session is shared; EDQUOT.
    -->
    <method name="AllocateRequest">
      <arg name="request" type="u" direction="out"/>
    </method>

    <!--
      Queues the request. RequestCompleted follows, once. After an error the request is as it was, and can
      be mended and queued again.

      Access: the owner

      Errors: EBUSY if it is queued, or completed and not reinitialised; ENOENT if it has no buffer, none of
      a node whose controls it sets, or lacks a required control; EINVAL; ENOMEM; EIO after a fatal error.
    -->
    <method name="QueueRequest">
      <arg name="request" type="u" direction="in"/>
    </method>

    <!--
      Empties the request for another use. Buffers that were waiting in it are back with the client.

      Access: the owner

      Errors: EBUSY while it is queued.
    -->
    <method name="ReinitRequest">
      <arg name="request" type="u" direction="in"/>
    </method>

    <!--
      Forgets the request. One that is queued still runs and is still reported.

      Access: the owner
    -->
    <method name="ReleaseRequest">
      <arg name="request" type="u" direction="in"/>
    </method>

    <!--
      A frame's work in one call: takes a request, sets the controls of each entity, adds each buffer (node,
      index and QueueBuffer's keys), and queues it. The request is released when it completes. If the call
      fails, nothing has changed.

      Access: the owner

      Errors: those of AllocateRequest, SetControls, QueueBuffer and QueueRequest.
    -->
    <method name="SubmitRequest">
      <arg name="controls" type="a{sa{sv}}" direction="in"/>
      <arg name="buffers" type="a(sua{sv})" direction="in"/>
      <arg name="request" type="u" direction="out"/>
    </method>

    <!--
      A SOCK_SEQPACKET socket that carries frames and requests off the bus. While it is open, its records
      take the place of BufferReady, BufferRevoked and RequestCompleted. A viewer's unreleased frames count
      as released.

      Access: the owner, also of a viewer

      Errors: EEXIST if the session has one open.
    -->
    <method name="OpenFrameSocket">
      <arg name="socket" type="h" direction="out"/>
    </method>

    <!--
      Ends the session, with no Ended signal. A shared stream goes on until its last viewer leaves.

      Access: the owner, also of a viewer
    -->
    <method name="Close"/>

    <!--
      The driver is done with a buffer, which is the client's until it queues it again. The info is a
      Frame.
    -->
    <signal name="BufferReady">
      <arg name="node" type="s"/>
      <arg name="index" type="u"/>
      <arg name="info" type="a{sv}"/>
    </signal>

    <!--
      A viewer held a frame for so long that the stream needed it back. It may be overwritten, and must
      still be released.
    -->
    <signal name="BufferRevoked">
      <arg name="node" type="s"/>
      <arg name="index" type="u"/>
    </signal>

    <!--
      A shared stream has moved to new memory, to shut out a user who has left it, or after a pause. Export
      the buffers again for frames of this generation.
    -->
    <signal name="BuffersReplaced">
      <arg name="node" type="s"/>
      <arg name="generation" type="u"/>
    </signal>

    <!--
      It follows the BufferReady of the request's buffers. Keys: cancelled b, and controls a{sv}: the
      request's controls by name, as applied. Where two entities have one name, the later is "entity/name".
    -->
    <signal name="RequestCompleted">
      <arg name="request" type="u"/>
      <arg name="info" type="a{sv}"/>
    </signal>

    <!--
      Something has happened to a node, or to a receiver in its pipeline:
      source-change (changes u), end-of-stream, control (name s, id u,
      changes u, and value x unless it has a payload), error (errno s, message s: the queue has failed until
      StreamOff), or stalled (it delivers no frame). Other types may be added.
    -->
    <signal name="Event">
      <arg name="entity" type="s"/>
      <arg name="type" type="s"/>
      <arg name="info" type="a{sv}"/>
    </signal>

    <!--
      No frames come for now, and the session is kept. The reason is privacy, sleep, or inactive for a login
      that is not the active one. It is sent again when the reason changes. A paused consumer or viewer can
      call GetFormat, QueueBuffer and Close, and gets EAGAIN for what needs the camera.
    -->
    <signal name="Paused">
      <arg name="reason" type="s"/>
    </signal>

    <!--
      Frames come again, in the same format. Their sequence numbers may start anew.
    -->
    <signal name="Resumed"/>

    <!--
      The session is over: unplugged, preempted, released, expired, stopped (the stream that a viewer
      watched), shutdown, or protocol (a malformed frame record, or a frame socket that is never read).
    -->
    <signal name="Ended">
      <arg name="reason" type="s"/>
      <arg name="detail" type="s"/>
    </signal>
  </interface>
</node>
