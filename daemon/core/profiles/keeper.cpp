#include "daemon/core/profiles/keeper.h"

#include "common/graph/names.h"
#include "daemon/core/setup/state.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

namespace mg {
namespace {

/// Nothing tells when another program lets go of the device.
constexpr std::chrono::milliseconds kFirstProfilePoll{125};
constexpr std::chrono::milliseconds kLongestProfilePoll{2000};

Standing everySessionIsForeign(const SessionStatus& /*session*/) {
    return Standing::Foreign;
}

bool stillAsksFor(const Profile& profile, const Graph& graph, const ProfileSettings& applied) {
    try {
        return resolveSettings(profile, graph) == applied;
    } catch (const Error&) {
        return false;
    }
}

std::string describeAdjustments(const ApplyReply& reply) {
    std::vector<std::string> adjusted;
    adjusted.reserve(reply.adjustments.size());
    for (const Adjustment& adjustment : reply.adjustments)
        adjusted.push_back(describe(adjustment));
    return fmt::format("{}", fmt::join(adjusted, "; "));
}

} // namespace

ProfileKeeper::ProfileKeeper(DeviceContext& context, ProfileFiles files, std::function<void()> onChange)
    : context_(context), files_(std::move(files)), onChange_(std::move(onChange)) {}

std::optional<Size> ProfileKeeper::fixedSize(EntityId node) const {
    if (applied_)
        for (const ConfigureSetting& config : applied_->configs)
            if (config.fixedSize && resolveEntity(context_.graph, config.frames.node).id == node)
                return config.frames.size;
    return std::nullopt;
}

void ProfileKeeper::setFiles(ProfileFiles files) {
    files_ = std::move(files);
    reconsider();
}

void ProfileKeeper::reconsider() {
    const Graph& graph = context_.graph;
    chosen_ = files_ ? chooseProfile(*files_, graph) : nullptr;
    context_.mergingPads = chosen_ != nullptr ? mergingPadsOf(chosen_->profile, graph) : PadSet();
    if (chosen_ == nullptr) {
        if (!status_.name.empty())
            log(LogLevel::Info, {.device = context_.id},
                fmt::format("profile \"{}\" is no longer for this device, and no other is", status_.name));
        status_ = {};
        applied_.reset();
        receivers_.clear();
        due_ = false;
        return;
    }
    if (applied_ && stillAsksFor(chosen_->profile, graph, *applied_)) {
        status_.name = chosen_->name;
        return;
    }
    applied_.reset();
    receivers_.clear();
    if (status_.name != chosen_->name || status_.state == ProfileState::Applied ||
        status_.state == ProfileState::Failed)
        status_ = {chosen_->name, ProfileState::Pending};
    pollPeriod_ = {};
    plan();
}

const std::string* ProfileKeeper::awaitedProfile() const {
    if (chosen_ != nullptr)
        for (const std::string& name : chosen_->profile.after)
            if (!appliedProfiles_.contains(name))
                return &name;
    return nullptr;
}

void ProfileKeeper::setAppliedProfiles(std::set<std::string> names) {
    const bool waited = awaitedProfile() != nullptr;
    appliedProfiles_ = std::move(names);
    if (waited != (awaitedProfile() != nullptr))
        applyAgain();
}

void ProfileKeeper::applyAgain() {
    applied_.reset();
    reconsider();
}

void ProfileKeeper::plan() {
    due_ = true;
    context_.scheduler.wake();
}

void ProfileKeeper::watchReceivers(const ProfileSettings& settings) {
    if (!receivers_.empty())
        return;
    // A node takes DV timings, and tells of a signal, only on the input that it has.
    if (!settings.inputs.empty() && std::ranges::any_of(settings.digitalVideo, &DigitalVideoSetting::detect))
        applyUnasked({.inputs = settings.inputs});
    std::list<ReceiverWatch> receivers;
    for (const DigitalVideoSetting& setting : settings.digitalVideo) {
        if (!setting.detect)
            continue;
        const Entity& entity = resolveEntity(context_.graph, setting.entity);
        readEntityState(*context_.device, context_.graph, entity.id);
        receivers.emplace_back(context_, timingsPadOf(entity, setting),
                               [this](std::string news) { onNewSignal(std::move(news)); });
    }
    receivers_ = std::move(receivers);
}

void ProfileKeeper::onNewSignal(std::string news) {
    applied_.reset();
    report(ProfileState::Pending, std::move(news));
    plan();
}

void ProfileKeeper::settle() {
    // A client may have heard of a new signal, and come back for it, before our own event has had its turn.
    std::ranges::for_each(receivers_, &ReceiverWatch::look);
    attemptIfDue();
}

void ProfileKeeper::attemptIfDue() {
    if (due_ || status_.state == ProfileState::Waiting)
        attempt();
}

void ProfileKeeper::poll() {
    pollPeriod_ = std::clamp<Clock::duration>(pollPeriod_ * 2, kFirstProfilePoll, kLongestProfilePoll);
    context_.scheduler.wakeAt(Clock::now() + pollPeriod_);
}

ApplyReply ProfileKeeper::applyUnasked(const ProfileSettings& settings) {
    const auto tried = [&]() -> std::optional<ApplyReply> {
        try {
            return applySettings(context_, settings, everySessionIsForeign, Which::Try);
        } catch (const Error& error) {
            // On anything else a dry run may be wrong.
            if (error.code() == EBUSY)
                throw;
            return std::nullopt;
        }
    };
    // Finding a session in the way halfway would mean writing to the hardware and taking it back.
    if (!context_.arbiter.claims().empty())
        tried();
    try {
        return applySettings(context_, settings, everySessionIsForeign, Which::Active);
    } catch (const Error& error) {
        if (error.code() != EBUSY)
            throw;
        poll();
        // After a restart of the daemon, a device that is in use has its profile already.
        if (status_.state != ProfileState::Waiting) {
            if (const std::optional<ApplyReply> outcome = tried(); outcome && outcome->changed == false)
                return *outcome;
        }
        throw;
    }
}

void ProfileKeeper::attempt() {
    try {
        context_.refresh();
        due_ = false;
        if (const std::string* awaited = awaitedProfile(); awaited != nullptr && !applied_)
            throw NotYet(
                EAGAIN,
                fmt::format("it comes after profile \"{}\", which is applied to no device yet", *awaited));
        if (chosen_ != nullptr && !applied_) {
            const ProfileSettings settings = resolveSettings(chosen_->profile, context_.graph);
            watchReceivers(settings);
            succeed(settings, applyUnasked(settings));
        }
    } catch (const NotYet& error) {
        report(ProfileState::Pending, error.what());
    } catch (const std::exception&) {
        const Error error = currentError();
        due_ = false;
        if (error.code() == EBUSY)
            report(ProfileState::Waiting, error.what());
        else if (context_.device->present())
            report(ProfileState::Failed, error.describe());
    }
}

void ProfileKeeper::succeed(ProfileSettings settings, const ApplyReply& reply) {
    applied_ = std::move(settings);
    due_ = false;
    report(ProfileState::Applied, describeAdjustments(reply));
}

void ProfileKeeper::report(ProfileState state, std::string detail) {
    if (chosen_ == nullptr || (status_.state == state && status_.detail == detail))
        return;
    status_ = {chosen_->name, state, std::move(detail)};
    const bool adjusted = state == ProfileState::Applied && !status_.detail.empty();
    log(state == ProfileState::Failed ? LogLevel::Error
        : adjusted                    ? LogLevel::Warning
                                      : LogLevel::Info,
        {.device = context_.id},
        fmt::format("profile \"{}\" {} {}{}{}{}", status_.name, state == ProfileState::Failed ? "has" : "is",
                    stateName(state), adjusted ? ", with adjustments" : "",
                    status_.detail.empty() ? "" : ": ", status_.detail));
    onChange_();
}

const Profile& ProfileKeeper::requested(const ProfileRequest& request) const {
    if (request.profile)
        return *request.profile;
    if (!request.name) {
        if (chosen_ == nullptr)
            fail(ENOENT, "no profile is for {}", context_.id);
        return chosen_->profile;
    }
    std::vector<std::string> names;
    for (const ProfileFile& file : files_ ? std::span(*files_) : std::span<const ProfileFile>()) {
        if (file.name != *request.name) {
            names.push_back(file.name);
            continue;
        }
        if (file.state == ProfileFile::State::Bad)
            fail(EINVAL, "{}", file.describeFault());
        if (file.state != ProfileFile::State::Loaded)
            fail(ENOENT, "profile \"{}\" is masked by {}", file.name, file.path);
        return file.profile;
    }
    const std::optional<std::string> nearest = nearestName(*request.name, names);
    fail(ENOENT, "there is no profile \"{}\"; {}", *request.name,
         nearest ? fmt::format("did you mean \"{}\"?", *nearest)
                 : "the daemon reads new ones when it is reloaded");
}

ApplyReply ProfileKeeper::applyNow(const Client& client, const ProfileRequest& request) {
    context_.refresh();
    const Profile& profile = requested(request);
    if (const auto mismatch = findMismatch(profile.match, context_.graph); mismatch && !request.ignoreMatch)
        fail(EINVAL, "the profile is not for {}: {}", context_.id, *mismatch);

    const ProfileSettings settings = resolveSettings(profile, context_.graph);
    const auto judge = [&client](const SessionStatus& session) {
        return session.isOwnedBy(client) ? Standing::Own : Standing::Foreign;
    };
    const bool own = request.which == Which::Active && chosen_ != nullptr && &profile == &chosen_->profile;
    if (own) {
        watchReceivers(settings);
        std::ranges::for_each(receivers_, &ReceiverWatch::look);
    }
    ApplyReply reply = applySettings(context_, settings, judge, request.which);
    if (request.which == Which::Active)
        log(LogLevel::Info, {context_.id, client.connection}, describe(client) + " has applied a profile");
    if (own)
        succeed(settings, reply);
    return reply;
}

} // namespace mg
