#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <locale>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "unprescale needs NaN for missing values and invalid events: compile without -ffast-math"
#endif

namespace unprescale {

/// Bad settings, bad columns, or an event that the run table does not cover.
struct Error : std::invalid_argument {
    using std::invalid_argument::invalid_argument;
};

/// Why an event has no weight, or the weight NaN. It is returned, never thrown.
struct Invalid : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// The chain that Exclusion or Division uses for an event, whether or not it has accepted it.
struct Choice {
    std::size_t index;
    const char* name;
    double probability;
};

/// Values of the caller's: a pointer and a size, or anything with `data()` and `size()`.
template <class T>
class Span {
public:
    constexpr Span() = default;
    constexpr Span(T* data, std::size_t size) : data_(data), size_(size) {}
    template <class Values,
              class = std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<Values&>())), T*>>>
    constexpr Span(Values& values) : data_(std::data(values)), size_(std::size(values)) {}

    constexpr T* data() const { return data_; }
    constexpr std::size_t size() const { return size_; }
    constexpr T& operator[](std::size_t at) const { return data_[at]; }

private:
    T* data_ = nullptr;
    std::size_t size_ = 0;
};

/// The column of a var, of `double` or of `float`.
class VarColumn {
public:
    constexpr VarColumn() = default;
    template <class Values, class = decltype(std::data(std::declval<Values&>())),
              class = std::enable_if_t<!std::is_same_v<std::remove_const_t<Values>, VarColumn>>>
    constexpr VarColumn(Values& values) : VarColumn(std::data(values), std::size(values)) {}
    constexpr VarColumn(const double* data, std::size_t size) : wide_(data), size_(size) {}
    constexpr VarColumn(const float* data, std::size_t size) : narrow_(data), size_(size) {}

    constexpr std::size_t size() const { return size_; }
    constexpr double operator[](std::size_t at) const {
        return wide_ ? wide_[at] : static_cast<double>(narrow_[at]);
    }

private:
    const double* wide_ = nullptr;
    const float* narrow_ = nullptr;
    std::size_t size_ = 0;
};

/// The operations of formulas. A function of NaN is NaN.
namespace math {

inline constexpr double nan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double inf = std::numeric_limits<double>::infinity();
/// The reciprocal of anything larger is finite.
inline constexpr double least_divisor = 1.0 / std::numeric_limits<double>::max();

inline double either(double p, double q) { return p + (1.0 - p) * q; }
inline double mix(double p, double hi, double lo) { return lo + p * (hi - lo); }
inline double exp(double x) { return std::exp(x); }
inline double ln(double x) { return std::log(x); }
inline double sqrt(double x) { return std::sqrt(x); }
inline double abs(double x) { return std::fabs(x); }
inline double erf(double x) { return std::erf(x); }
inline double tanh(double x) { return std::tanh(x); }
inline double min(double a, double b) { return a < b || std::isnan(a) ? a : b; }
inline double max(double a, double b) { return a > b || std::isnan(a) ? a : b; }
inline double pow(double x, double y) { return std::isnan(x) || std::isnan(y) ? nan : std::pow(x, y); }
inline double fermi(double x, double mid, double width) { return 1.0 / (1.0 + std::exp((mid - x) / width)); }

/// How many edges are at most `x`. For NaN, one more than all.
template <std::size_t N>
double bin(double x, const std::array<double, N>& edges) {
    if (std::isnan(x)) return static_cast<double>(N + 1);
    return static_cast<double>(std::upper_bound(edges.begin(), edges.end(), x) - edges.begin());
}

template <std::size_t N>
double lookup(double index, const std::array<double, N>& values) {
    return index >= 0.0 && index < static_cast<double>(N) ? values[static_cast<std::size_t>(index)] : nan;
}

}  // namespace math

namespace detail {

template <class... Parts>
std::string text(const Parts&... parts) {
    std::ostringstream out;
    out.imbue(std::locale::classic());
    out.precision(15);
    (out << ... << parts);
    return out.str();
}

inline void check_prescale(const char* item, double prescale) {
    if (!std::isfinite(prescale) || (prescale > 0.0 && prescale < 1.0)) {
        throw Error(text("the prescale of `", item, "` is ", prescale,
                         "; it must be finite and at least 1, or at most 0 for a disabled item"));
    }
}

inline void check_param(const char* name, double value) {
    if (!std::isfinite(value)) throw Error(text("the param `", name, "` is ", value, "; it must be finite"));
}

/// The chance that an item is kept.
inline double keep(double prescale) { return prescale > 0.0 ? 1.0 / prescale : 0.0; }

inline void check_length(const char* column, std::size_t found, std::size_t expected) {
    if (found != expected) {
        throw Error(text("the column `", column, "` has ", found, " entries, but there are ", expected, " weights"));
    }
}

/// The storage and operators of a setup's `Bits`, whose own members are its items alone.
template <class Bits, std::size_t Words>
struct BitSet {
    std::array<std::uint64_t, Words> words{};

    static constexpr Bits item(std::size_t index) {
        Bits bits{};
        static_cast<BitSet&>(bits).words[index / 64] = std::uint64_t{1} << (index % 64);
        return bits;
    }

    friend constexpr Bits operator|(Bits a, const BitSet& b) {
        for (std::size_t i = 0; i < Words; ++i) static_cast<BitSet&>(a).words[i] |= b.words[i];
        return a;
    }
    friend constexpr Bits operator&(Bits a, const BitSet& b) {
        for (std::size_t i = 0; i < Words; ++i) static_cast<BitSet&>(a).words[i] &= b.words[i];
        return a;
    }
    friend constexpr Bits& operator|=(Bits& a, const BitSet& b) { return a = a | b; }
    friend constexpr Bits& operator&=(Bits& a, const BitSet& b) { return a = a & b; }
    friend constexpr bool operator==(const BitSet& a, const BitSet& b) {
        for (std::size_t i = 0; i < Words; ++i) {
            if (a.words[i] != b.words[i]) return false;
        }
        return true;
    }
    friend constexpr bool operator!=(const BitSet& a, const BitSet& b) { return !(a == b); }
};

template <class Bits, std::size_t Words>
constexpr std::uint64_t word(const BitSet<Bits, Words>& bits, std::size_t index) {
    return bits.words[index];
}

/// Whether all of `items` are set.
template <class Bits, std::size_t Words>
constexpr bool contains(const BitSet<Bits, Words>& bits, const BitSet<Bits, Words>& items) {
    return (static_cast<const Bits&>(bits) & items) == items;
}

/// Sets or clears `items`.
template <class Bits, std::size_t Words>
constexpr void set_bits(BitSet<Bits, Words>& bits, const BitSet<Bits, Words>& items, bool value) {
    for (std::size_t i = 0; i < Words; ++i) {
        bits.words[i] = value ? bits.words[i] | items.words[i] : bits.words[i] & ~items.words[i];
    }
}

/// Items whose bits are in one word, and so are tested at once.
struct Items {
    std::size_t index;
    std::uint64_t mask;
};

template <class Bits, class... More>
constexpr Items items_of(const Bits& first, const More&... more) {
    std::size_t index = 0;
    while (word(first, index) == 0) ++index;
    return {index, (word(first, index) | ... | word(more, index))};
}

template <class Bits>
constexpr bool any_of(const Bits& bits, Items items) {
    return (word(bits, items.index) & items.mask) != 0;
}

/// Whether one of the items is set in `bits` and not in `others`.
template <class Bits>
constexpr bool any_without(const Bits& bits, const Bits& others, Items items) {
    return (word(bits, items.index) & ~word(others, items.index) & items.mask) != 0;
}

/// Whether one of the items is set together with its partner. All partners are the same distance away.
template <class Bits>
constexpr bool any_pair(const Bits& bits, Items items, Items partners) {
    const std::uint64_t set = word(bits, partners.index) & partners.mask;
    const std::uint64_t moved =
        partners.mask >= items.mask ? set / (partners.mask / items.mask) : set * (items.mask / partners.mask);
    return (word(bits, items.index) & moved) != 0;
}

}  // namespace detail
}  // namespace unprescale
