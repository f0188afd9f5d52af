// A callable that may own what can't be copied, such as an fd or an unanswered call.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>

namespace mg {

template <typename Signature>
class UniqueFunction;

/// Stands in for std::move_only_function, which needs C++23.
template <typename Result, typename... Args>
class UniqueFunction<Result(Args...)> {
public:
    UniqueFunction() = default;

    template <typename Callable>
    requires(!std::is_same_v<Callable, UniqueFunction> && std::is_invocable_v<Callable&, Args...>)
        UniqueFunction(Callable callable)
        : held_(std::make_unique<Holder<Callable>>(std::move(callable))) {}

    Result operator()(Args... args) const { return held_->call(std::forward<Args>(args)...); }
    explicit operator bool() const { return held_ != nullptr; }

private:
    struct Base {
        virtual ~Base() = default;
        virtual Result call(Args... args) = 0;
    };

    template <typename Callable>
    struct Holder final : Base {
        explicit Holder(Callable from) : callable(std::move(from)) {}
        Result call(Args... args) override { return callable(std::forward<Args>(args)...); }
        Callable callable;
    };

    std::unique_ptr<Base> held_;
};

using Task = UniqueFunction<void()>;

} // namespace mg
