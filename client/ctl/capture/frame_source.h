// Where `capture` gets its frames: a plain stream, or one with a request for each frame.
#pragma once

#include "client/ctl/device/target.h"

#include <mediagraph/camera.h>

namespace mg::ctl {

class FrameSource {
public:
    FrameSource() = default;
    FrameSource(const FrameSource&) = delete;
    FrameSource& operator=(const FrameSource&) = delete;
    virtual ~FrameSource() = default;

    virtual const mediagraph::Format& format() const = 0;
    virtual const std::string& node() const = 0;
    /// Whether it watches a stream that another client started.
    virtual bool joined() const = 0;

    /// Doesn't wait. The last frame must be gone by the next call.
    virtual std::optional<mediagraph::Frame> next() = 0;
    /// The controls that the last frame was taken with, if they change from frame to frame.
    virtual Dict controls() const = 0;
    /// Returns once the pipeline is free.
    virtual void close() = 0;
};

std::unique_ptr<FrameSource> openStream(const mediagraph::Connection& connection,
                                        const mediagraph::CameraOptions& options);

/// [ENTITY/]NAME=VALUE,VALUE,...
struct Bracket {
    std::string entity;
    std::string control;
    std::vector<std::string> values;
};

/// Throws UsageError. Every list has the same length, or one value for all frames.
std::vector<Bracket> parseBrackets(const std::vector<std::string>& words);
std::size_t bracketLength(const std::vector<Bracket>& brackets);

/// The frames after the first `lead` go round the values. Closing puts the controls back as they were.
std::unique_ptr<FrameSource> openBracketed(const Target& target, const mediagraph::CameraOptions& options,
                                           const std::vector<Bracket>& brackets, std::uint64_t lead);

} // namespace mg::ctl
