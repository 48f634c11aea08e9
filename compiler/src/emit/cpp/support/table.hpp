// Run tables, which find the settings for each event's run and block.
namespace unprescale::detail {

/// The blocks that are certified as good.
class Mask {
public:
    /// The blocks of a run from `first` to `last`, both included.
    struct Blocks {
        std::uint32_t run, first, last;
    };

    /// Takes ranges in any order. They may overlap.
    explicit Mask(std::vector<Blocks> ranges) {
        std::sort(ranges.begin(), ranges.end(),
                  [](const Blocks& a, const Blocks& b) { return std::tie(a.run, a.first) < std::tie(b.run, b.first); });
        for (const Blocks& range : ranges) {
            if (range.first > range.last) throw Error(text("blocks of run ", range.run, " end before they start"));
            if (!ranges_.empty() && ranges_.back().run == range.run && ranges_.back().last >= range.first) {
                ranges_.back().last = std::max(ranges_.back().last, range.last);
            } else {
                ranges_.push_back(range);
            }
        }
    }

    bool contains(std::uint32_t run, std::uint32_t block) const {
        const auto next = std::partition_point(ranges_.begin(), ranges_.end(), [&](const Blocks& range) {
            return std::tie(range.run, range.last) < std::tie(run, block);
        });
        return next != ranges_.end() && next->run == run && next->first <= block;
    }

private:
    std::vector<Blocks> ranges_;
};

/// The settings of a run, from a block until the run's next row. Averages stay within a period.
template <class Settings>
struct GivenRow {
    GivenRow(std::uint32_t its_run, const Settings& its_settings, std::optional<double> its_lumi = std::nullopt,
             std::uint32_t first_block = 0, std::string its_period = "")
        : run(its_run), settings(its_settings), lumi(its_lumi), block(first_block), period(std::move(its_period)) {}

    std::uint32_t run;
    Settings settings;
    std::optional<double> lumi;
    std::uint32_t block;
    std::string period;
};

/// A row as a table keeps it. `settings` is a place in the table's list of distinct settings.
struct Row {
    std::uint32_t run, block, period, settings;
    double lumi;
};

/// Weighs events of any run and block. Throws `Error` where it has no row for them. Copies share everything.
template <class F>
class RunTable : public Methods<RunTable<F>, F, std::uint32_t, std::uint32_t> {
    using Settings = typename F::Settings;

public:
    using TableRow = GivenRow<Settings>;

    /// Takes rows in any order. Throws `Error` where a file with these rows would be refused.
    explicit RunTable(std::vector<TableRow> given) {
        if (given.empty()) throw Error("a run table needs a row");
        std::sort(given.begin(), given.end(),
                  [](const TableRow& a, const TableRow& b) { return std::tie(a.run, a.block) < std::tie(b.run, b.block); });
        std::map<std::string, std::uint32_t> periods, places;
        std::vector<Settings> settings;
        std::vector<Row> rows;
        for (const TableRow& row : given) {
            if (!rows.empty() && rows.back().run == row.run && rows.back().block == row.block) {
                throw Error(text("block ", row.block, " of run ", row.run, " has two rows"));
            }
            if (row.lumi.has_value() != given[0].lumi.has_value()) {
                throw Error(text("only one of the runs ", given[0].run, " and ", row.run, " has a luminosity"));
            }
            const auto period = periods.try_emplace(row.period, static_cast<std::uint32_t>(periods.size())).first;
            const auto [place, is_new] = places.try_emplace(bytes_of(row.settings), static_cast<std::uint32_t>(places.size()));
            if (is_new) settings.push_back(row.settings);
            rows.push_back({row.run, row.block, period->second, place->second, row.lumi.value_or(0.0)});
        }
        *this = RunTable("the run table", settings, rows, given[0].lumi ? periods.size() : 0);
    }

    /// Internal: the rows are sorted by run and block. Without luminosity there are no periods.
    RunTable(const char* file, Span<const Settings> settings, Span<const Row> rows, std::size_t periods) : file_(file) {
        auto shared = std::make_shared<Shared>();
        shared->rows.assign(rows.data(), rows.data() + rows.size());
        shared->runs.resize(settings.size());
        std::vector<std::vector<std::pair<double, Settings>>> members(periods + 1);
        for (const Row& row : shared->rows) {
            try {
                check_lumi(row.lumi);
                Terms<F>& run = shared->runs[row.settings];
                if (run.runs.empty()) run = Terms<F>::of_run(settings[row.settings]);
            } catch (const Error& error) {
                throw Error(text("run ", row.run, ", block ", row.block, ": ", error.what()));
            }
            if (periods == 0) continue;
            members[row.period].emplace_back(row.lumi, settings[row.settings]);
            if (periods > 1) members[periods].push_back(members[row.period].back());
            lumi_ = lumi_.value_or(0.0) + row.lumi;
        }
        if (lumi_ && !std::isfinite(*lumi_)) throw Error(text("the luminosities of ", file_, " overflow when they are added"));
        for (std::size_t at = 0; at < periods + (periods > 1); ++at) {
            shared->means.push_back(Terms<F>::of_mean(members[at], std::max(least_patterns, most_patterns / periods)));
        }
        shared_ = std::move(shared);
    }

    /// The same table, with all probabilities averaged within each period. Scale factors are averaged over all rows,
    /// and then read no run or block.
    RunTable averaged() const {
        if (!lumi_) throw Error(text(file_, " has no column `lumi`, which an average needs"));
        RunTable table = *this;
        table.is_averaged_ = true;
        return table;
    }

    /// The same table, with weight 0 for events outside the mask. They need no row. No mask applies to scale factors.
    RunTable with_mask(Mask mask) const {
        RunTable table = *this;
        table.mask_ = std::make_shared<const Mask>(std::move(mask));
        return table;
    }

    /// The luminosity of all rows, if the table has any.
    std::optional<double> lumi() const { return lumi_; }

private:
    friend class Methods<RunTable, F, std::uint32_t, std::uint32_t>;

    struct Shared {
        std::vector<Row> rows;
        std::vector<Terms<F>> runs;
        /// One for each period. The last is over all rows.
        std::vector<Terms<F>> means;
    };

    template <class M>
    static constexpr bool is_simulated = std::is_same_v<M, typename F::ScaleFactor>;

    template <class M>
    bool reads_places() const {
        return !(is_simulated<M> && is_averaged_);
    }

    template <class M>
    const Terms<F>* terms(std::uint32_t run, std::uint32_t block) const {
        if (!reads_places<M>()) return &shared_->means.back();
        if (!is_simulated<M> && mask_ && !mask_->contains(run, block)) return nullptr;
        const Row& row = find(run, block);
        return is_averaged_ ? &shared_->means[row.period] : &shared_->runs[row.settings];
    }

    const Row& find(std::uint32_t run, std::uint32_t block) const {
        const Row* const first = shared_->rows.data();
        const Row* const last = first + shared_->rows.size();
        const Row* const next = std::partition_point(
            first, last, [&](const Row& row) { return row.run < run || (row.run == run && row.block <= block); });
        if (next != first && next[-1].run == run) return next[-1];
        if (next == last || next->run != run) throw Error(text("run ", run, " is not in the column `run` of ", file_));
        throw Error(text("block ", block, " is before the first row of run ", run, ", which has `block` ", next->block,
                         " (", file_, ")"));
    }

    const char* file_ = "";
    std::shared_ptr<const Shared> shared_;
    std::shared_ptr<const Mask> mask_;
    std::optional<double> lumi_;
    bool is_averaged_ = false;
};

}  // namespace unprescale::detail
