// Systematic uncertainties of sums of weights. The shift of a sum is the sum of its events' shifts, so one number for
// each bin and nuisance is all that is kept.
namespace unprescale::detail {

/// A nuisance, by its name or by that of the declaration that its `measured` stands in.
struct Nuisance {
    const char* source;
    bool is_named;
};

/// The shifts of a setup that names no nuisance.
struct NoShifts {};

/// Where events go in a histogram, and what their weights are multiplied by. Without `bins`, all go into bin 0.
struct Binning {
    /// The bin of an event that is left out.
    static constexpr std::size_t none = std::numeric_limits<std::size_t>::max();

    Span<const std::size_t> bins{};
    Span<const double> factors{};
};

/// How much the sum in each bin shifts with each nuisance. All that depends on an infinite shift is NaN.
class Systematics {
public:
    /// What a named nuisance, or all `measured` of one declaration, add to an uncertainty.
    struct Source {
        std::string name;
        std::size_t nuisances;
        double uncertainty;
    };

    std::size_t bins() const { return bins_; }

    /// Counts the events of another too.
    void merge(const Systematics& other) {
        check_nuisances(other.nuisances_);
        if (other.bins_ != bins_) throw Error(text("sums in ", other.bins_, " bins cannot be added to sums in ", bins_));
        for (std::size_t at = 0; at < sums_.size(); ++at) sums_[at] += other.sums_[at];
    }

    /// The shift of a bin's sum for each nuisance, in the order of the setup's text.
    std::vector<double> shifts(std::size_t bin) const {
        check_bin(bin);
        std::vector<double> all(nuisances_.size());
        for (std::size_t at = 0; at < all.size(); ++at) {
            const double sum = sums_[bin * all.size() + at];
            all[at] = std::isfinite(sum) ? sum : math::nan;
        }
        return all;
    }

    /// The same for the nuisance of this name.
    std::optional<double> shift(std::size_t bin, const std::string& name) const {
        for (std::size_t at = 0; at < nuisances_.size(); ++at) {
            if (nuisances_[at].is_named && nuisances_[at].source == name) return shifts(bin)[at];
        }
        return std::nullopt;
    }

    double covariance(std::size_t a, std::size_t b) const {
        const std::vector<double> first = shifts(a), second = shifts(b);
        return std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
    }

    double uncertainty(std::size_t bin) const { return std::sqrt(covariance(bin, bin)); }

    /// The uncertainty of the sum over all bins.
    double total() const { return joined().uncertainty(0); }

    /// What `total` comes from: first any source that is NaN, and then the largest.
    std::vector<Source> sources() const { return joined().sources_in(0); }

    std::vector<Source> sources_in(std::size_t bin) const {
        std::vector<Source> all;
        std::map<std::string, std::size_t> places;
        const std::vector<double> own = shifts(bin);
        for (std::size_t at = 0; at < own.size(); ++at) {
            const auto [place, is_new] = places.try_emplace(nuisances_[at].source, all.size());
            if (is_new) all.push_back({place->first, 0, 0.0});
            all[place->second].nuisances += 1;
            all[place->second].uncertainty += own[at] * own[at];
        }
        for (Source& source : all) source.uncertainty = std::sqrt(source.uncertainty);
        const auto rank = [](const Source& source) { return std::isnan(source.uncertainty) ? math::inf : source.uncertainty; };
        std::stable_sort(all.begin(), all.end(), [&](const Source& a, const Source& b) { return rank(a) > rank(b); });
        return all;
    }

private:
    template <class, class, class...>
    friend class Methods;

    Systematics(Span<const Nuisance> nuisances, std::size_t bins)
        : nuisances_(nuisances), bins_(bins), sums_(bins * nuisances.size()) {}

    void check_nuisances(Span<const Nuisance> nuisances) const {
        bool is_same = nuisances.size() == nuisances_.size();
        for (std::size_t at = 0; is_same && nuisances.data() != nuisances_.data() && at < nuisances.size(); ++at) {
            is_same = std::string(nuisances[at].source) == nuisances_[at].source;
        }
        if (!is_same) throw Error("these sums are of a setup with other nuisances");
    }

    void check_bin(std::size_t bin) const {
        if (bin >= bins_) throw Error(text("there is no bin ", bin, " among ", bins_));
    }

    void check_entry(std::size_t bin, double factor) const {
        if (bin != Binning::none) check_bin(bin);
        if (!std::isfinite(factor)) throw Error(text("a weight's factor is ", factor, "; it must be finite"));
    }

    Systematics joined() const {
        Systematics one(nuisances_, 1);
        for (std::size_t at = 0; at < sums_.size(); ++at) one.sums_[at % nuisances_.size()] += sums_[at];
        return one;
    }

    Span<const Nuisance> nuisances_;
    std::size_t bins_;
    std::vector<double> sums_;
};

}  // namespace unprescale::detail
