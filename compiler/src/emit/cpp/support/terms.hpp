// The runs that an event's probabilities are averaged over. Weights by run have just one.
namespace unprescale::detail {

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

    static Terms of_run(const typename F::Settings& settings) { return {{1.0}, {F::prepare(settings)}}; }

    /// Rows with equal settings share one term.
    static Terms of_mean(const std::vector<std::pair<double, typename F::Settings>>& rows) {
        double largest = 0.0;
        for (const auto& row : rows) {
            check_lumi(row.first);
            largest = std::fmax(largest, row.first);
        }
        if (largest == 0.0) throw Error("an average needs a row with luminosity");
        Terms terms;
        std::map<std::string, std::size_t> places;
        for (const auto& [lumi, settings] : rows) {
            if (lumi == 0.0) {
                F::prepare(settings);
                continue;
            }
            const auto [place, is_new] = places.try_emplace(bytes_of(settings), terms.runs.size());
            if (is_new) {
                terms.runs.push_back(F::prepare(settings));
                terms.shares.push_back(0.0);
            }
            // Relative to the largest, so that no sum overflows.
            terms.shares[place->second] += lumi / largest;
        }
        const double total = std::accumulate(terms.shares.begin(), terms.shares.end(), 0.0);
        for (double& share : terms.shares) share /= total;
        return terms;
    }

    /// A method's choice, from the means of its probabilities.
    template <class M, class Event>
    std::array<double, 2> choice(const Event& event) const {
        const auto known = M::for_all_runs(event);
        auto means = M::probabilities(runs[0], known, event);
        for (double& mean : means) mean *= shares[0];
        for (std::size_t at = 1; at < runs.size(); ++at) {
            const auto values = M::probabilities(runs[at], known, event);
            for (std::size_t i = 0; i < means.size(); ++i) means[i] += shares[at] * values[i];
        }
        return M::choice(means, event);
    }
};

}  // namespace unprescale::detail
