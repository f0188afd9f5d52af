// The control ioctls, for the controls of the whole pipeline that have no payload.
#pragma once

#include "client/v4l2/shared_camera.h"

#include <linux/videodev2.h>

#include <functional>

namespace mg::v4l2 {

class Controls {
public:
    /// `onSet` gets an event for each control that has been set.
    Controls(SharedCamera& camera, std::function<void(const v4l2_event&)> onSet)
        : camera_(camera), onSet_(std::move(onSet)) {}

    /// They may have changed with the input.
    void forget() { stale_ = true; }

    void query(v4l2_query_ext_ctrl& query);
    void query(v4l2_queryctrl& query);
    void query(v4l2_querymenu& item);
    void get(v4l2_control& control);
    void set(v4l2_control& control);
    void get(v4l2_ext_controls& batch);
    void adjust(v4l2_ext_controls& batch);
    void set(v4l2_ext_controls& batch);

    /// For a new subscriber. Empty for a class, which has no state.
    std::optional<v4l2_event> initialEvent(std::uint32_t id);

private:
    struct Control {
        std::string entity;
        v4l2_query_ext_ctrl description{};
        std::vector<mediagraph::MenuItem> menu;
    };
    using Values = std::map<std::uint32_t, std::int64_t>;

    void reload();
    /// Also by its place from V4L2_CID_PRIVATE_BASE.
    const Control& find(std::uint32_t id);
    const Control& findNarrow(std::uint32_t id);
    /// Calls `check` on each, with error_idx at its place.
    void checkEach(v4l2_ext_controls& batch,
                   const std::function<void(const Control&, v4l2_ext_control&)>& check);
    Values read(const Values& wanted);
    Values write(const Values& values);
    Values writeAll(const Values& values);
    void fill(v4l2_ext_controls& batch, const Values& values);
    Values valuesIn(const v4l2_ext_controls& batch);
    std::map<std::string, mediagraph::Controls> byEntity(const Values& values);

    SharedCamera& camera_;
    std::function<void(const v4l2_event&)> onSet_;
    std::map<std::uint32_t, Control> controls_;
    bool loaded_ = false;
    /// Flags and ranges may have changed.
    bool stale_ = true;
};

} // namespace mg::v4l2
