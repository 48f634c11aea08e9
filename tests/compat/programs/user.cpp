// A user of two generated headers. It runs in `stored`, and aborts where a value is not the release's.

#include "muons.hpp"
#include "words.hpp"

#undef NDEBUG
#include <array>
#include <cassert>
#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

using namespace unprescale::muons;

static_assert(std::is_base_of_v<std::invalid_argument, unprescale::Error>);

// The rows below the header of a CSV file of numbers.
static std::vector<std::vector<double>> read_rows(const std::string& path) {
    std::ifstream file(path);
    std::vector<std::vector<double>> rows;
    std::string line, cell;
    for (std::getline(file, line); std::getline(file, line);) {
        std::istringstream cells(line);
        rows.emplace_back();
        while (std::getline(cells, cell, ',')) rows.back().push_back(cell.empty() ? NAN : std::stod(cell));
    }
    assert(!rows.empty());
    return rows;
}

static std::vector<double> released(const std::string& name) {
    std::vector<double> weights;
    for (const auto& row : read_rows("weighed/" + name + ".csv")) weights.push_back(row[0]);
    return weights;
}

static bool same(double found, double weight) { return std::abs(found - weight) <= 1e-12 * weight; }

template <class Work>
static bool throws(Work work) {
    try {
        work();
    } catch (const unprescale::Error&) {
        return true;
    }
    return false;
}

static Event event_of(const std::vector<double>& row) {
    const Bits items[] = {Bits::mu5, Bits::mu20, Bits::mu30, Bits::loose, Bits::iso, Bits::high};
    Event event;
    event.pt = row[2];
    event.eta = row[3];
    event.tight = row[4] == 1;
    for (int item = 0; item < 6; ++item) set_bits(event.actual, items[item], row[5 + item] == 1);
    set_bits(event.raw, Bits::mu5, row[11] == 1);
    return event;
}

// Checks every method on one event. A run table's `place` is the run and the block.
template <class Weigher, class... Place>
static void check_event(const Weigher& weigher, const Event& event, std::array<double, 3> weights, Place... place) {
    assert(same(weigher.inclusion(place..., event), weights[0]));
    assert(same(weigher.exclusion(place..., event), weights[1]));
    assert(same(weigher.division(place..., event), weights[2]));
    assert(!weigher.check(place..., event) && !weigher.check_division(place..., event));
    if (weights[0] > 0) assert(same(1 / weigher.probability(place..., event), weights[0]));
    if (weights[1] > 0) assert(same(1 / weigher.exclusion_chain(place..., event)->probability, weights[1]));
    if (weights[2] > 0) assert(same(1 / weigher.division_chain(place..., event)->probability, weights[2]));
}

// The same for columns of that one event.
template <class Weigher, class... Place>
static void check_columns(const Weigher& weigher, const Event& event, std::array<double, 3> weights, Place... place) {
    const std::vector<Bits> actual{event.actual};
    const std::vector<float> pt{static_cast<float>(event.pt)};
    const Columns columns{{&event.raw, 1}, actual, pt, {&event.eta, 1}, {&event.tight, 1}};
    std::vector<double> found(1), too_long(2);
    weigher.inclusion_into(place..., columns, found);
    assert(same(found[0], weights[0]));
    weigher.exclusion_into(place..., columns, found);
    assert(same(found[0], weights[1]));
    weigher.division_into(place..., columns, {found.data(), found.size()});
    assert(same(found[0], weights[2]));
    assert(throws([&] { weigher.inclusion_into(place..., columns, too_long); }));
}

static void check_words() {
    namespace words = unprescale::words;
    words::Settings settings;
    settings.counter = 2;
    settings.nested = 3;
    settings.efficiency = 5;
    assert(throws([&] { words::Run{settings}; }));
    settings.nuisance = 0.9;
    const auto row = read_rows("setups/words_events.csv")[0];
    const words::Event event{words::Bits::type | words::Bits::class_, row[1], row[2], row[3], row[4] == 1, row[5] == 1};
    assert(same(words::Run(settings).inclusion(event), released("words")[0]));
}

int main() {
    const Settings first{4, 2, 3, 1.5, 18};
    const Run run(first);
    const Average period_a({{2.5, first}, {1.5, {3, 1, 2, 4, 18}}, {2, {5, 0, 1, 2, 19.5}}});
    const RunTable& table = run_table();
    const RunTable averaged = table.averaged();
    assert(table.lumi() == 10);

    const auto rows = read_rows("setups/muons_events.csv");
    for (const std::string suffix : {"", "_averaged"}) {
        const auto inclusion = released("inclusion" + suffix), exclusion = released("exclusion" + suffix),
                   division = released("division" + suffix);
        for (std::size_t at = 0; at < rows.size(); ++at) {
            const Event event = event_of(rows[at]);
            const unsigned number = rows[at][0], block = rows[at][1];
            const std::array<double, 3> weights{inclusion[at], exclusion[at], division[at]};
            const RunTable& chosen = suffix.empty() ? table : averaged;
            check_event(chosen, event, weights, number, block);
            check_columns(chosen, event, weights, std::vector<unsigned>{number}, std::vector<unsigned>{block});
            if (suffix.empty() && number == 7 && block < 40) {
                check_event(run, event, weights);
                check_columns(run, event, weights);
            } else if (!suffix.empty() && number < 9) {
                check_event(period_a, event, weights);
                check_columns(period_a, event, weights);
            }
        }
    }

    Event event = event_of(rows[0]);
    assert(contains(event.actual, Bits::mu20 | Bits::high) && (event.actual & (Bits::high | Bits::iso)) == Bits::high);
    const auto chain = run.division_chain(event);
    assert(chain && chain->index == 2 && std::string(chain->name) == "stiff");
    assert(throws([&] { table.inclusion(10, 1, event); }) && table.check(10, 1, event));
    assert(throws([] { Run({0.5, 2, 3, 1.5, 18}); }));
    event.eta = NAN;
    const auto why = run.check(event);
    assert(std::isnan(run.inclusion(event)) && why);
    const unprescale::Invalid& invalid = *why;
    assert(!std::string(invalid.what()).empty());

    // RDataFrame compiles these texts, so they must name the columns.
    assert(std::string(expression()).find("luminosityBlock") != std::string::npos);
    assert(std::string(expression("exclusion", true, "section")).find("section") != std::string::npos);
    check_words();
}
