// The runs that an event's probabilities are averaged over. Weights by run have just one.
//
// A sum over thousands of runs for each event would be slow. But given a raw pattern, which says which efficiencies have
// fired, the chance to pass the prescales does not depend on the event. So its mean is worked out once and remembered.
namespace unprescale::detail {

/// How many raw patterns the means of one table share, and how many each of them may have all the same.
inline constexpr std::size_t most_patterns = 1 << 16, least_patterns = 1 << 8;

inline void check_lumi(double lumi) {
    if (!std::isfinite(lumi) || lumi < 0.0) {
        throw Error(text("a row of the average has luminosity ", lumi, "; it must be finite and at least 0"));
    }
}

/// Equal for equal settings.
template <class Settings>
std::string bytes_of(const Settings& settings) {
    return std::string(reinterpret_cast<const char*>(&settings), std::is_empty_v<Settings> ? 0 : sizeof settings);
}

template <class F>
struct Terms {
    /// Each run's part of the luminosity. They sum to 1.
    std::vector<double> shares;
    std::vector<typename F::Prepared> runs;

    static Terms of_run(const typename F::Settings& settings) {
        Terms terms;
        terms.shares.push_back(1.0);
        terms.runs.push_back(F::prepare(settings));
        return terms;
    }

    /// Rows with equal settings share one term. There is `room` to remember so many raw patterns.
    static Terms of_mean(const std::vector<std::pair<double, typename F::Settings>>& rows,
                         [[maybe_unused]] std::size_t room = most_patterns) {
        double largest = 0.0;
        for (const auto& row : rows) {
            check_lumi(row.first);
            largest = std::fmax(largest, row.first);
        }
        if (largest == 0.0) throw Error("an average needs a row with luminosity");
        Terms terms;
        std::map<std::string, std::size_t> places;
        std::vector<typename F::Settings> distinct;
        for (const auto& [lumi, settings] : rows) {
            if (lumi == 0.0) {
                F::prepare(settings);
                continue;
            }
            const auto [place, is_new] = places.try_emplace(bytes_of(settings), terms.runs.size());
            if (is_new) {
                terms.runs.push_back(F::prepare(settings));
                terms.shares.push_back(0.0);
                distinct.push_back(settings);
            }
            // Relative to the largest, so that no sum overflows.
            terms.shares[place->second] += lumi / largest;
        }
        const double total = std::accumulate(terms.shares.begin(), terms.shares.end(), 0.0);
        for (double& share : terms.shares) share /= total;
        if constexpr (!std::is_void_v<Patterns>) {
            constexpr std::size_t all = std::size_t{1} << Patterns::draws;
            if (terms.runs.size() > Patterns::count && all <= room) {
                terms.memory_ = std::make_shared<Memory>(Memory{std::move(distinct), std::vector<std::atomic<double>>(all)});
                for (auto& mean : terms.memory_->means) mean.store(unknown, std::memory_order_relaxed);
            }
        }
        return terms;
    }

    /// A method's choice, from the means of its probabilities.
    template <class M, class Event>
    std::array<double, 2> choice(const Event& event) const {
        if constexpr (!std::is_void_v<Patterns> && std::is_base_of_v<typename F::Inclusion, M>) {
            if (memory_) return M::choice({by_patterns(event)}, event);
        }
        const auto known = M::for_all_runs(event);
        auto means = M::probabilities(runs[0], known, event);
        for (double& mean : means) mean *= shares[0];
        for (std::size_t at = 1; at < runs.size(); ++at) {
            const auto values = M::probabilities(runs[at], known, event);
            for (std::size_t i = 0; i < means.size(); ++i) means[i] += shares[at] * values[i];
        }
        return M::choice(means, event);
    }

private:
    using Patterns = typename F::RawPatterns;

    /// Threads that meet at an unknown mean work out the same number, so none takes a lock.
    struct Memory {
        std::vector<typename F::Settings> settings;
        std::vector<std::atomic<double>> means;
    };
    static constexpr double unknown = -1.0;

    template <class Event>
    double by_patterns(const Event& event) const {
        const auto pairs = Patterns::of_event(event);
        double sum = 0.0;
        for (std::size_t at = 0; at < pairs.size(); at += 2) {
            // The number is 2^52 plus the bits.
            const auto bits = static_cast<std::size_t>(static_cast<std::int64_t>(pairs[at + 1])) & (memory_->means.size() - 1);
            const double mean = memory_->means[bits].load(std::memory_order_relaxed);
            sum += pairs[at] * (mean == unknown ? learn(bits) : mean);
        }
        return sum;
    }

    double learn(std::size_t bits) const {
        std::array<double, Patterns::draws> drawn{};
        for (std::size_t at = 0; at != drawn.size(); ++at) drawn[at] = static_cast<double>(bits >> at & 1);
        double mean = 0.0;
        for (std::size_t at = 0; at < runs.size(); ++at) {
            mean += shares[at] * Patterns::given_draws(memory_->settings[at], runs[at], drawn);
        }
        memory_->means[bits].store(mean, std::memory_order_relaxed);
        return mean;
    }

    /// Null where an event sums over the runs.
    std::shared_ptr<Memory> memory_;
};

}  // namespace unprescale::detail
