// A callback that may destroy or replace its owner while it runs.
#pragma once

#include <functional>
#include <memory>

namespace mg::kernel {

class Listener {
public:
    void set(std::function<void()> callback) {
        callback_ = callback ? std::make_shared<std::function<void()>>(std::move(callback)) : nullptr;
    }

    [[gnu::flatten]] void notify() const {
        if (const auto kept = callback_)
            (*kept)();
    }

private:
    std::shared_ptr<std::function<void()>> callback_;
};

} // namespace mg::kernel
