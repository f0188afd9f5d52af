<?xml version="1.0" encoding="UTF-8"?>
<node>
  <!--
    The object /org/mediagraph1 of the service org.mediagraph1. It is also the ObjectManager of the devices.

    Every error of the daemon's is named System.Error.ERRNO, such as System.Error.EBUSY, and its message
    starts with the errno and explains. A driver's errno passes through. Beside the errors listed, any call
    can give EINVAL for a bad argument, EACCES when the caller may not make it, EDQUOT or E2BIG at a limit,
    ENODEV when the device has gone, ESHUTDOWN while the daemon is stopping, EMFILE or ENOMEM while it is
    short of either, and ENOBUFS for a caller that leaves its replies unread. Once a session has ended or a
    device has been withdrawn, its object is gone, and a call gets org.freedesktop.DBus.Error.UnknownObject.

    An entity is a string: its name, its decimal id or its device node. A node is an I/O entity and stands
    for its one buffer queue. In an a{sv} argument an unknown key is EINVAL, and any integer type that holds
    the value will do. Results may gain keys.
  -->
  <interface name="org.mediagraph1.Manager">
    <!-- The daemon's version. -->
    <property name="Version" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Where the daemon reads profiles. Earlier directories override later ones. -->
    <property name="ProfileDirectories" type="as" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Whether the privacy switch is on. -->
    <property name="Privacy" type="b" access="read"/>

    <!--
      The stable id and the path of each device, sorted by id.

      Access: anyone
    -->
    <method name="ListDevices">
      <arg name="devices" type="a(so)" direction="out"/>
    </method>

    <!--
      Finds a device by its id, by any of its device nodes, or by a bus info, driver, model or entity name
      that only it has.

      Access: anyone

      Errors: ENODEV if none fits; EINVAL, with the candidates, if several do.
    -->
    <method name="GetDevice">
      <arg name="name" type="s" direction="in"/>
      <arg name="device" type="o" direction="out"/>
    </method>

    <!--
      Who holds what, each a Session.

      Access: anyone
    -->
    <method name="ListSessions">
      <arg name="sessions" type="aa{sv}" direction="out"/>
    </method>

    <!--
      The profile files as the daemon last read them, in the order in which they are tried, each a
      Profile.

      Access: anyone
    -->
    <method name="ListProfiles">
      <arg name="profiles" type="aa{sv}" direction="out"/>
    </method>

    <!--
      Ends any session. Its owner gets Ended("released").

      Access: org.mediagraph1.administer

      Errors: ENOENT if there is no such session.
    -->
    <method name="ReleaseSession">
      <annotation name="org.freedesktop.DBus.Method.Async" value="server"/>
      <arg name="id" type="u" direction="in"/>
    </method>

    <!--
      Turns the privacy switch. While it is on, no camera streams through the daemon: sessions that stream get
      Paused("privacy"), and a new start gives EPERM. Codecs and outputs go on. The reply comes when the
      cameras have stopped, and the choice outlasts a reboot.

      Access: org.mediagraph1.privacy

      Errors: those of writing the state file, and then nothing has changed.
    -->
    <method name="SetPrivacy">
      <annotation name="org.freedesktop.DBus.Method.Async" value="server"/>
      <arg name="on" type="b" direction="in"/>
    </method>

    <!--
      Who opens a session. It comes just before SessionOpened, since the session may be over before anybody
      can ask.
    -->
    <signal name="SessionOwner">
      <arg name="id" type="u"/>
      <arg name="name" type="s"/>
      <arg name="pid" type="u"/>
      <arg name="uid" type="u"/>
    </signal>

    <!--
      A session or a viewer has begun.
    -->
    <signal name="SessionOpened">
      <arg name="id" type="u"/>
      <arg name="device" type="s"/>
    </signal>

    <!--
      It has ended, and all that it held is free. The reason is one of Ended's, or "closed" or
      "disconnected".
    -->
    <signal name="SessionClosed">
      <arg name="id" type="u"/>
      <arg name="device" type="s"/>
      <arg name="reason" type="s"/>
    </signal>
  </interface>
</node>
