// What runs, averages and run tables can all do with an event.
//
// A weight is found in three steps, so that an average can stand between the first two: the probabilities in a run,
// the choice of the one to divide by, and the weight. Given the choice, an event's shifts are a mean over runs too.
namespace unprescale::detail {

/// What `shifts` and `add_systematics` take the derivatives of.
enum class Method { inclusion, exclusion, division, probability, scale_factor };

/// Passes a type to a lambda.
template <class T>
struct Tag {
    using Type = T;
};

/// `F` is a setup's formulas. `Place` is the run and the block that a table takes before each event.
///
/// `Self::terms<M>` gives the runs whose probabilities are averaged, or null for an event outside a mask.
template <class Self, class F, class... Place>
class Methods {
public:
    using Event = typename F::Event;
    using Columns = typename F::Columns;
    using Shifts = typename F::Shifts;

    /// The weights: 0 if no chain accepts the event, NaN if it is invalid.
    double inclusion(Place... place, const Event& event) const { return weight<typename F::Inclusion>(place..., event); }
    double exclusion(Place... place, const Event& event) const { return weight<typename F::Exclusion>(place..., event); }
    double division(Place... place, const Event& event) const { return weight<typename F::Division>(place..., event); }

    /// The probability that any chain accepts an event like this.
    double probability(Place... place, const Event& event) const { return weight<Probability>(place..., event); }

    /// The weight that makes a simulated event stand for recorded data. Its actual bits serve as its raw bits.
    double scale_factor(Place... place, const Event& event) const { return weight<ScaleFactor>(place..., event); }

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
    std::optional<Invalid> check_scale_factor(Place... place, const Event& event) const {
        return cause<ScaleFactor>(place..., event);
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
    void probability_into(Span<const Place>... places, const Columns& columns, Span<double> probabilities) const {
        fill<Probability>(places..., columns, probabilities);
    }
    void scale_factor_into(Span<const Place>... places, const Columns& columns, Span<double> factors) const {
        fill<ScaleFactor>(places..., columns, factors);
    }

    /// The derivative of a method's result by each named nuisance: 0 if the method does not use the event, and NaN
    /// if the event is invalid.
    Shifts shifts(Method method, Place... place, const Event& event) const {
        Shifts named{};
        with_method(method, [&](auto tag) { weight_and_shifts<typename decltype(tag)::Type>(place..., event, named); });
        return named;
    }

    /// The weights of columns and their shifts. After an error both are all NaN.
    void shifts_into(Method method, Span<const Place>... places, const Columns& columns, Span<double> weights,
                     Span<Shifts> named) const {
        std::for_each(named.data(), named.data() + named.size(), [](Shifts& one) { set_all(one, math::nan); });
        std::fill_n(weights.data(), weights.size(), math::nan);
        check_length("shifts", named.size(), weights.size());
        with_method(method, [&](auto tag) {
            using M = typename decltype(tag)::Type;
            each<M>(places..., columns, weights, [&](std::size_t at, Place... place, const auto& event) {
                return weight_and_shifts<M>(place..., event, named[at]);
            });
        });
    }

    /// Sums of no events yet.
    static Systematics systematics(std::size_t bins = 1) { return Systematics(F::nuisances, bins); }

    /// Gives the event's weight. If that is valid, adds its shifts for all nuisances, times `factor`, to a bin.
    double add_systematics(Method method, Place... place, const Event& event, Systematics& sums, std::size_t bin = 0,
                           double factor = 1.0) const {
        sums.check_nuisances(F::nuisances);
        sums.check_entry(bin, factor);
        double result = math::nan;
        with_method(method, [&](auto tag) { result = add<typename decltype(tag)::Type>(place..., event, sums, bin, factor); });
        return result;
    }

    /// The same for columns. After an error the weights are all NaN, and nothing has been added.
    void add_systematics(Method method, Span<const Place>... places, const Columns& columns, Span<double> weights,
                         Binning binning, Systematics& sums) const {
        const auto bin = [&](std::size_t at) { return binning.bins.size() > 0 ? binning.bins[at] : 0; };
        const auto factor = [&](std::size_t at) { return binning.factors.size() > 0 ? binning.factors[at] : 1.0; };
        std::fill_n(weights.data(), weights.size(), math::nan);
        sums.check_nuisances(F::nuisances);
        if (binning.bins.size() > 0) check_length("bins", binning.bins.size(), weights.size());
        if (binning.factors.size() > 0) check_length("factors", binning.factors.size(), weights.size());
        for (std::size_t at = 0; at < weights.size(); ++at) sums.check_entry(bin(at), factor(at));
        with_method(method, [&](auto tag) {
            using M = typename decltype(tag)::Type;
            each<M>(places..., columns, weights, [&](std::size_t at, Place... place, const auto& event) {
                return add<M>(place..., event, sums, bin(at), factor(at));
            });
        });
    }

    /// Internal: the result of any method, or with a `nuisance` its shift for that.
    double result(Method method, Place... place, const Event& event, std::optional<std::size_t> nuisance) const {
        double value = math::nan, shift = 0.0;
        with_method(method, [&](auto tag) {
            using M = typename decltype(tag)::Type;
            const auto take = [&](std::size_t own, double slope) { shift += own == nuisance ? slope : 0.0; };
            value = nuisance ? slopes<M>(place..., event, take) : weight<M>(place..., event);
        });
        return nuisance && !std::isnan(value) ? shift : value;
    }

private:
    using Probability = typename F::Probability;
    using ScaleFactor = typename F::ScaleFactor;

    template <class Work>
    static void with_method(Method method, Work work) {
        if (method == Method::inclusion) return work(Tag<typename F::Inclusion>{});
        if (method == Method::exclusion) return work(Tag<typename F::Exclusion>{});
        if (method == Method::probability) return work(Tag<Probability>{});
        if (method == Method::scale_factor) return work(Tag<ScaleFactor>{});
        if constexpr (!std::is_void_v<typename F::Division>) return work(Tag<typename F::Division>{});
        throw Error("the setup has no `division`, which this method needs");
    }

    /// An event or columns as the method reads them.
    template <class M, class Events>
    static decltype(auto) read(const Events& events) {
        static_assert(!std::is_void_v<M>, "the setup has no `division`");
        if constexpr (std::is_same_v<M, ScaleFactor>) {
            return F::simulated(events);
        } else {
            return events;
        }
    }

    template <class M>
    const Terms<F>* terms(Place... place) const {
        return static_cast<const Self&>(*this).template terms<M>(place...);
    }

    template <class M, class AnyEvent>
    static bool is_used(const Terms<F>* own, const AnyEvent& event) {
        return own && (std::is_same_v<M, Probability> || F::accepted(event));
    }

    template <class M, class AnyEvent>
    double weight(Place... place, const AnyEvent& given) const {
        const auto& event = read<M>(given);
        const Terms<F>* const own = terms<M>(place...);
        return is_used<M>(own, event) ? M::weight(own->template choice<M>(event), event) : 0.0;
    }

    /// Gives the weight. If that is valid, hands `take` pairs of a nuisance and what is to be added to its shift.
    template <class M, class AnyEvent, class Take>
    double slopes(Place... place, const AnyEvent& given, [[maybe_unused]] Take take) const {
        const auto& event = read<M>(given);
        const Terms<F>* const own = terms<M>(place...);
        if (!is_used<M>(own, event)) return 0.0;
        const auto choice = own->template choice<M>(event);
        const double value = M::weight(choice, event);
        if constexpr (!F::nuisances.empty()) {
            for (std::size_t at = 0; !std::isnan(value) && at < own->runs.size(); ++at) {
                M::slopes(own->runs[at], choice, event, [&](double nuisance, double slope) {
                    if (slope != 0.0 && nuisance >= 0.0) take(static_cast<std::size_t>(nuisance), own->shares[at] * slope);
                });
            }
        }
        return value;
    }

    static void set_all(Shifts& named, double value) {
        for (std::size_t at = 0; at < F::nuisances.size(); ++at) {
            if (double* const shift = F::shift(named, at)) *shift = value;
        }
    }

    template <class M, class AnyEvent>
    double weight_and_shifts(Place... place, const AnyEvent& event, Shifts& named) const {
        named = {};
        const double value = slopes<M>(place..., event, [&](std::size_t nuisance, double slope) {
            if (double* const shift = F::shift(named, nuisance)) *shift += slope;
        });
        if (std::isnan(value)) set_all(named, value);
        return value;
    }

    template <class M, class AnyEvent>
    double add(Place... place, const AnyEvent& event, Systematics& sums, std::size_t bin, double factor) const {
        if (bin == Binning::none || factor == 0.0) return weight<M>(place..., event);
        return slopes<M>(place..., event, [&](std::size_t nuisance, double slope) {
            sums.sums_[bin * F::nuisances.size() + nuisance] += factor * slope;
        });
    }

    template <class M>
    std::optional<Choice> chain(Place... place, const Event& given) const {
        const auto& event = read<M>(given);
        const Terms<F>* const own = terms<M>(place...);
        if (!own) return std::nullopt;
        const auto [chance, number] = own->template choice<M>(event);
        if (!(number < static_cast<double>(F::chains.size()))) return std::nullopt;
        const auto index = static_cast<std::size_t>(number);
        return Choice{index, F::chains[index], chance};
    }

    template <class M>
    std::optional<Invalid> cause(Place... place, const Event& given) const {
        try {
            if (!std::isnan(weight<M>(place..., given))) return std::nullopt;
        } catch (const Error& no_row) {
            return Invalid(no_row.what());
        }
        constexpr bool is_simulated = std::is_same_v<M, ScaleFactor>;
        const auto& event = read<M>(given);
        const Terms<F>& own = *terms<M>(place...);
        for (const auto& run : own.runs) {
            if (auto fault = is_simulated ? F::simulated_fault(run, event) : F::fault(run, event)) return Invalid(*fault);
        }
        const double p = own.template choice<M>(event)[is_simulated];
        return Invalid(text("the event was accepted, but the probability of that is ", p,
                            p < 0.0 || p > 1.0 ? ": the `overall` efficiencies contradict each other"
                                               : ": is an item disabled, or an efficiency 0?"));
    }

    /// Sets each weight by `work`, once it is known that no event is an error.
    template <class M, class Work>
    void each(Span<const Place>... places, const Columns& given, Span<double> weights, Work work) const {
        std::fill_n(weights.data(), weights.size(), math::nan);
        const auto& columns = read<M>(given);
        [[maybe_unused]] const bool reads_places = static_cast<const Self&>(*this).template reads_places<M>();
        (check_length("run` or `block", reads_places ? places.size() : weights.size(), weights.size()), ...);
        F::check_lengths(columns, weights.size());
        for (std::size_t at = 0; reads_places && at < weights.size(); ++at) terms<M>(places[at]...);
        for (std::size_t at = 0; at < weights.size(); ++at) {
            weights[at] = work(at, (reads_places ? places[at] : Place{})..., F::event_at(columns, at));
        }
    }

    template <class M>
    void fill(Span<const Place>... places, const Columns& columns, Span<double> weights) const {
        each<M>(places..., columns, weights,
                [&](std::size_t, Place... place, const auto& event) { return weight<M>(place..., event); });
    }
};

/// Weighs all events under the same terms.
template <class F>
class Weigher : public Methods<Weigher<F>, F> {
protected:
    explicit Weigher(Terms<F> own) : terms_(std::move(own)) {}

private:
    friend class Methods<Weigher, F>;

    template <class>
    const Terms<F>* terms() const {
        return &terms_;
    }
    template <class>
    bool reads_places() const {
        return false;
    }

    Terms<F> terms_;
};

/// Weighs the events of one run.
template <class F>
class Run : public Weigher<F> {
public:
    /// Throws `Error` for a bad prescale or param.
    explicit Run(const typename F::Settings& settings) : Weigher<F>(Terms<F>::of_run(settings)) {}
};

/// Weighs events with probabilities that are averaged over runs.
template <class F>
class Average : public Weigher<F> {
public:
    /// Takes each run's luminosity and settings. Throws `Error` if one is bad, or if there is no luminosity.
    explicit Average(const std::vector<std::pair<double, typename F::Settings>>& runs) : Weigher<F>(Terms<F>::of_mean(runs)) {}
};

}  // namespace unprescale::detail
