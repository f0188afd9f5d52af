-- For WirePlumber 0.4. mediagraph-pipewire offers these cameras, so nothing else should.
-- An empty file of this name in /etc/wireplumber/main.lua.d undoes it.

v4l2_monitor.enabled = false

-- libcamera's id for a USB camera ends in its vendor and product. Early versions of 0.4 can't disable a
-- libcamera node, but they can't make one that has no factory either.
table.insert(libcamera_monitor.rules, {
  matches = {
    { { "api.libcamera.path", "matches", "*-????:????" } },
    { { "api.libcamera.path", "matches", "platform/vimc.*" } },
  },
  apply_properties = {
    ["node.disabled"] = true,
    ["factory.name"] = "disabled-by-mediagraph",
  },
})
