// The advisory lock that keeps libcamera away, held while any session or change needs it.
#pragma once

#include "daemon/backend/media_device.h"
#include "daemon/core/fd_store.h"

#include <utility>

namespace mg {

class DeviceLock {
public:
    class Hold {
    public:
        /// Throws EBUSY, naming the process that has the lock.
        explicit Hold(DeviceLock& lock) : lock_(&lock) {
            if (lock.holds_ == 0)
                lock.device_->lock();
            ++lock.holds_;
        }
        Hold(Hold&& other) noexcept : lock_(std::exchange(other.lock_, nullptr)) {}
        Hold& operator=(Hold&&) = delete;
        ~Hold() {
            if (lock_ == nullptr || --lock_->holds_ != 0)
                return;
            lock_->device_->unlock();
            lock_->stored_ = {};
        }

    private:
        DeviceLock* lock_;
    };

    explicit DeviceLock(const std::unique_ptr<MediaDevice>& device) : device_(device) {}

    /// Makes a lock that is held outlast the daemon, and returns its name in the fd store.
    const std::string& store() { return stored_.store(device_->lockFd()); }
    void unstore() { stored_ = {}; }

private:
    const std::unique_ptr<MediaDevice>& device_;
    StoredFd stored_;
    unsigned holds_ = 0;
};

} // namespace mg
