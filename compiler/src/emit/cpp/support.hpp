#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <locale>
#include <map>
#include <memory>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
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

/// The methods of runs, averages and run tables. `F` is a setup's formulas. `Place` is the run and the block that a
/// table takes before each event. `Self::visit` finds the run or average that gives the probabilities.
template <class Self, class F, class... Place>
class Methods {
public:
    using Event = typename F::Event;
    using Columns = typename F::Columns;

    /// The weights: 0 if no chain accepts the event, NaN if it is invalid.
    double inclusion(Place... place, const Event& event) const { return weight<typename F::Inclusion>(place..., event); }
    double exclusion(Place... place, const Event& event) const { return weight<typename F::Exclusion>(place..., event); }
    double division(Place... place, const Event& event) const { return weight<typename F::Division>(place..., event); }

    /// The probability that any chain accepts an event like this.
    double probability(Place... place, const Event& event) const {
        return choice<typename F::Inclusion>(place..., event)[0];
    }

    std::optional<Choice> exclusion_chain(Place... place, const Event& event) const {
        return chain<typename F::Exclusion>(place..., event);
    }
    /// Nothing outside all regions.
    std::optional<Choice> division_chain(Place... place, const Event& event) const {
        return chain<typename F::Division>(place..., event);
    }

    /// Why the event has no Inclusion and Exclusion weights, or why they are NaN.
    std::optional<Invalid> check(Place... place, const Event& event) const {
        return cause<typename F::Inclusion>(place..., event);
    }
    std::optional<Invalid> check_division(Place... place, const Event& event) const {
        return cause<typename F::Division>(place..., event);
    }

    /// The weights of columns. After an error they are all NaN.
    void inclusion_into(Span<const Place>... places, const Columns& columns, Span<double> weights) const {
        fill<typename F::Inclusion>(places..., columns, weights);
    }
    void exclusion_into(Span<const Place>... places, const Columns& columns, Span<double> weights) const {
        fill<typename F::Exclusion>(places..., columns, weights);
    }
    void division_into(Span<const Place>... places, const Columns& columns, Span<double> weights) const {
        fill<typename F::Division>(places..., columns, weights);
    }

private:
    template <class Work>
    auto visit(Place... place, Work work) const {
        return static_cast<const Self&>(*this).visit(place..., work);
    }

    template <class M>
    std::array<double, 2> choice(Place... place, const Event& event) const {
        static_assert(!std::is_void_v<M>, "the setup has no `division`");
        const auto means = visit(place..., [&](const auto& scope) { return scope.template probabilities<M>(event); });
        return M::choice(means, event);
    }

    template <class M>
    double weight(Place... place, const Event& event) const {
        if (F::accepted(event)) return M::weight(choice<M>(place..., event), event);
        // An unknown run is an error even so.
        return visit(place..., [](const auto&) { return 0.0; });
    }

    template <class M>
    std::optional<Choice> chain(Place... place, const Event& event) const {
        const auto [chance, number] = choice<M>(place..., event);
        if (!(number < static_cast<double>(F::chains.size()))) return std::nullopt;
        const auto index = static_cast<std::size_t>(number);
        return Choice{index, F::chains[index], chance};
    }

    template <class M>
    std::optional<Invalid> cause(Place... place, const Event& event) const {
        try {
            if (!std::isnan(weight<M>(place..., event))) return std::nullopt;
        } catch (const Error& no_row) {
            return Invalid(no_row.what());
        }
        if (auto fault = visit(place..., [&](const auto& scope) { return scope.fault(event); })) return Invalid(*fault);
        const double p = choice<M>(place..., event)[0];
        return Invalid(text("the event was accepted, but the probability of that is ", p,
                            p < 0.0 || p > 1.0 ? ": the `overall` efficiencies contradict each other"
                                               : ": is an item disabled, or an efficiency 0?"));
    }

    template <class M>
    void fill(Span<const Place>... places, const Columns& columns, Span<double> weights) const {
        try {
            (check_length("run` or `block", places.size(), weights.size()), ...);
            F::check_lengths(columns, weights.size());
            for (std::size_t at = 0; at < weights.size(); ++at) {
                weights[at] = weight<M>(places[at]..., F::event_at(columns, at));
            }
        } catch (const Error&) {
            std::fill_n(weights.data(), weights.size(), math::nan);
            throw;
        }
    }
};

/// Weighs the events of one run.
template <class F>
class Run : public Methods<Run<F>, F> {
public:
    /// Throws `Error` for a bad prescale or param.
    explicit Run(const typename F::Settings& settings) : prepared_(F::prepare(settings)) {}

private:
    template <class, class, class...>
    friend class Methods;
    template <class>
    friend class Average;

    template <class Work>
    auto visit(Work work) const {
        return work(*this);
    }
    template <class M>
    auto probabilities(const typename F::Event& event) const {
        return M::probabilities(prepared_, event);
    }
    std::optional<std::string> fault(const typename F::Event& event) const { return F::fault(prepared_, event); }

    typename F::Prepared prepared_;
};

/// Weighs events with probabilities that are averaged over runs.
template <class F>
class Average : public Methods<Average<F>, F> {
public:
    /// Takes each run's luminosity and settings. Throws `Error` if one is bad, or if there is no luminosity.
    explicit Average(const std::vector<std::pair<double, typename F::Settings>>& runs) {
        double largest = 0.0;
        for (const auto& [lumi, settings] : runs) {
            if (!std::isfinite(lumi) || lumi < 0.0) {
                throw Error(text("a row of the average has luminosity ", lumi, "; it must be finite and at least 0"));
            }
            largest = std::fmax(largest, lumi);
        }
        if (largest == 0.0) throw Error("an average needs a row with luminosity");

        // Equal runs share one term. Their numbers are compared as bytes, since they may be NaN.
        std::map<std::string, std::size_t> places;
        for (const auto& [lumi, settings] : runs) {
            const Run<F> run(settings);
            if (lumi == 0.0) continue;
            std::string bytes;
            for (const double& number : run.prepared_) bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
            const auto [place, is_new] = places.try_emplace(bytes, terms_.size());
            if (is_new) terms_.emplace_back(0.0, run);
            // Relative to the largest, so that no sum overflows.
            terms_[place->second].first += lumi / largest;
        }
        for (const auto& term : terms_) total_ += term.first;
    }

private:
    template <class, class, class...>
    friend class Methods;

    template <class Work>
    auto visit(Work work) const {
        return work(*this);
    }

    template <class M>
    auto probabilities(const typename F::Event& event) const {
        decltype(M::probabilities({}, event)) means{};
        for (const auto& [share, run] : terms_) {
            const auto values = run.template probabilities<M>(event);
            for (std::size_t i = 0; i < means.size(); ++i) means[i] += share * values[i];
        }
        for (double& mean : means) mean /= total_;
        return means;
    }

    std::optional<std::string> fault(const typename F::Event& event) const {
        for (const auto& term : terms_) {
            if (auto cause = term.second.fault(event)) return cause;
        }
        return std::nullopt;
    }

    std::vector<std::pair<double, Run<F>>> terms_;
    double total_ = 0.0;
};

/// A row of a run table. `settings` is a place in the table's list of distinct settings.
struct Row {
    std::uint32_t run, block, period, settings;
    double lumi;
};

/// Weighs events of any run and block. Throws `Error` where it has no row for them. Copies share everything.
template <class F>
class RunTable : public Methods<RunTable<F>, F, std::uint32_t, std::uint32_t> {
public:
    /// The rows are sorted by run and block, and outlive the table. Without luminosity there are no periods.
    RunTable(const char* file, Span<const typename F::Settings> settings, Span<const Row> rows, std::size_t periods)
        : file_(file), rows_(rows) {
        auto scopes = std::make_shared<Scopes>();
        for (std::size_t at = 0; at < settings.size(); ++at) scopes->runs.emplace_back(settings[at]);
        std::vector<std::vector<std::pair<double, typename F::Settings>>> members(periods);
        for (std::size_t at = 0; periods > 0 && at < rows.size(); ++at) {
            members[rows[at].period].emplace_back(rows[at].lumi, settings[rows[at].settings]);
            lumi_ = lumi_.value_or(0.0) + rows[at].lumi;
        }
        for (const auto& period : members) scopes->averages.emplace_back(period);
        scopes_ = std::move(scopes);
    }

    /// The same table, with all probabilities averaged within each period.
    RunTable averaged() const {
        if (!lumi_) throw Error(text(file_, " has no column `lumi`, which an average needs"));
        RunTable table = *this;
        table.is_averaged_ = true;
        return table;
    }

    /// The luminosity of all rows, if the table has any.
    std::optional<double> lumi() const { return lumi_; }

private:
    template <class, class, class...>
    friend class Methods;

    struct Scopes {
        std::vector<Run<F>> runs;
        std::vector<Average<F>> averages;
    };

    template <class Work>
    auto visit(std::uint32_t run, std::uint32_t block, Work work) const {
        const Row& row = find(run, block);
        return is_averaged_ ? work(scopes_->averages[row.period]) : work(scopes_->runs[row.settings]);
    }

    const Row& find(std::uint32_t run, std::uint32_t block) const {
        const Row* const first = rows_.data();
        const Row* const last = first + rows_.size();
        const Row* const next = std::partition_point(
            first, last, [&](const Row& row) { return row.run < run || (row.run == run && row.block <= block); });
        if (next != first && next[-1].run == run) return next[-1];
        if (next == last || next->run != run) throw Error(text("run ", run, " is not in the column `run` of ", file_));
        throw Error(text("block ", block, " is before the first row of run ", run, ", which has `block` ", next->block,
                         " (", file_, ")"));
    }

    const char* file_;
    Span<const Row> rows_;
    std::shared_ptr<const Scopes> scopes_;
    std::optional<double> lumi_;
    bool is_averaged_ = false;
};

/// An entry of a list, or NaN where the list is shorter.
template <class List>
double entry(const List& list, std::size_t index) {
    return index < std::size(list) ? static_cast<double>(list[index]) : math::nan;
}

inline bool bit(const char* column, double value) {
    if (value != 0.0 && value != 1.0) throw Error(text("column `", column, "`: ", value, " is not a bit"));
    return value == 1.0;
}

/// A flag `name[i]`: an object that is not in the list does not have the property.
inline bool entry_flag(const char* column, double value) { return !std::isnan(value) && bit(column, value); }

inline std::uint32_t whole(const char* column, double value) {
    if (!(value >= 0.0 && value <= 4294967295.0 && value == std::floor(value))) {
        throw Error(text("column `", column, "`: ", value, " is not a whole number from 0 to 4294967295"));
    }
    return static_cast<std::uint32_t>(value);
}

/// The weight by the method that `expression` has numbered. `table` gives a setup's built-in table.
template <class F, const RunTable<F>& (*table)()>
double weigh(int method, bool average, std::uint32_t run, std::uint32_t block, const typename F::Event& event) {
    // Made once, so that threads do not contend for the count of a shared pointer.
    const auto averaged = []() -> const RunTable<F>& {
        static const RunTable<F> means = table().averaged();
        return means;
    };
    const RunTable<F>& runs = average ? averaged() : table();
    if (method == 0) return runs.inclusion(run, block, event);
    if (method == 1) return runs.exclusion(run, block, event);
    if constexpr (!std::is_void_v<typename F::Division>) {
        if (method == 2) return runs.division(run, block, event);
    }
    throw Error(text("the setup has no method ", method));
}

/// The call that RDataFrame compiles. It holds no name that a column might have, beside the columns'.
template <class F>
std::string expression(const char* function, const std::string& method, bool average, const std::string& columns) {
    const char* const methods[] = {"inclusion", "exclusion", "division"};
    const auto number = std::find(std::begin(methods), std::end(methods), method) - std::begin(methods);
    if (number == 3) throw Error(text("`", method, "` is not a method: inclusion, exclusion or division"));
    if (number == 2 && std::is_void_v<typename F::Division>) throw Error("the setup has no `division`, which this method needs");
    return text(function, "(", number, ", ", average ? "true" : "false", ", ", columns, ")");
}

}  // namespace detail
}  // namespace unprescale
