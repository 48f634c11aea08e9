// Uses objects, counters, scale factors, systematics and a table of its own, with the header of `objects.trg`.
// The values are worked out by hand.
#include <cstdio>
#include <cstdlib>

#include "objects.hpp"

#define CHECK(condition) \
    if (!(condition)) std::printf("line %d: %s\n", __LINE__, #condition), std::exit(1)

namespace {

using namespace unprescale::Mask;
using unprescale::Method;
using Muon = Run_;

bool near(double a, double b) { return std::fabs(a - b) <= 1e-14 * std::fabs(b); }

template <class Work>
bool fails(const std::string& part, Work work) {
    try {
        work();
    } catch (const unprescale::Error& error) {
        return std::string(error.what()).find(part) != std::string::npos;
    }
    return false;
}

// With the efficiency e of two muons: `one` is kept for a count in 4, `two` for one in 6, and both for one in 12.
double chance(double e) { return (2 * e - e * e) / 4 + e * e / 2 * (1.0 / 6 - 1.0 / 12); }
const double weight = 1 / chance(0.5), slope = -weight * weight * (1.0 / 4 + 1.0 / 24);

const std::vector<Muon> muons{{20, 0, 0, true}, {5, NAN, 0, false}, {30, 0, 0, false}};
const Event event{Bits::one, muons};
const Run run({4, 6});

void one_event() {
    CHECK(near(run.inclusion(event), weight) && near(run.probability(event), 1 / weight));
    CHECK(near(run.scale_factor(event), chance(0.5) / 0.75));
    CHECK(near(run.shifts(Method::inclusion, event).class_, 0.2 * slope));
    // Only one muon is matched, and `two` asks for two.
    CHECK(run.inclusion({Bits::two, muons}) == 0 && run.shifts(Method::exclusion, {Bits::two, muons}).class_ == 0);
    const std::vector<Muon> broken{{20, NAN, 0, true}};
    CHECK(std::isnan(run.shifts(Method::inclusion, {Bits::one, broken}).class_));
    CHECK(std::string(run.check_scale_factor({Bits::one, broken})->what()).find("`mu`") != std::string::npos);
    CHECK(fails("no `division`", [] { run.shifts(Method::division, event); }));
    CHECK(fails("whole number", [] { Run({4, 6.5}); }));
}

void columns() {
    const std::vector<Bits> actual{Bits::one, Bits{}, Bits::one};
    const std::vector<float> pt{99, 20, 30, 20, 30}, zeros(5);
    const bool matched[] = {false, true, true, true, false};
    std::vector<int> offsets{1, 3, 3, 5};
    const Columns all{actual, {offsets, pt, zeros, zeros, matched}};
    std::vector<double> weights(3);
    std::vector<Shifts> shifts(3);
    run.shifts_into(Method::inclusion, all, weights, shifts);
    CHECK(near(weights[0], weight) && weights[1] == 0 && near(shifts[2].class_, 0.2 * slope));

    const std::vector<std::size_t> bins{0, 0, 1};
    const std::vector<double> factors{1, 1, 2};
    auto sums = Run::systematics(2), more = sums;
    run.add_systematics(Method::inclusion, all, weights, {bins, factors}, sums);
    CHECK(near(run.add_systematics(Method::inclusion, event, more, 1), weight));
    sums.merge(more);
    const double one = std::hypot(0.2, 0.1) * -slope;
    CHECK(near(sums.uncertainty(1), 3 * one) && near(sums.covariance(0, 1), 3 * one * one) && near(sums.total(), 4 * one));
    CHECK(near(*sums.shift(0, "class"), 0.2 * slope) && !sums.shift(0, "mu"));
    CHECK(sums.sources()[0].name == "class" && near(sums.sources()[1].uncertainty, -0.4 * slope));
    CHECK(fails("bins", [&] { sums.merge(Run::systematics()); }));

    offsets[2] = 2;
    CHECK(fails("event 1, column `Muon_pt`", [&] { run.add_systematics(Method::inclusion, all, weights, {}, sums); }));
    CHECK(std::isnan(weights[0]) && near(sums.total(), 4 * one));
    offsets = {1, 3, 3, 6};
    CHECK(fails("event 2", [&] { run.probability_into(all, weights); }));
    CHECK(fails("`Muon_Run` has 2", [&] { run.inclusion_into({actual, {offsets, pt, zeros, {zeros.data(), 2}, matched}}, weights); }));
}

void table() {
    const RunTable runs({{8, {1, 1}, 1.0, 0, "late"}, {7, {4, 6}, 3.0}});
    CHECK(near(runs.inclusion(7, 1, event), weight) && near(runs.averaged().inclusion(7, 1, event), weight));
    CHECK(near(runs.averaged().scale_factor(0, 0, event), (0.75 * chance(0.5) + 0.25 * 0.75) / 0.75));
    const RunTable masked = runs.with_mask(unprescale::detail::Mask({{7, 5, 9}, {7, 1, 6}}));
    CHECK(near(masked.inclusion(7, 9, event), weight) && masked.inclusion(7, 10, event) == 0);
    CHECK(masked.inclusion(99, 1, event) == 0 && masked.scale_factor(7, 10, event) > 0);
    CHECK(fails("two rows", [] { RunTable({{7, {1, 1}}, {7, {2, 2}}}); }));
    CHECK(fails("run 9, block 0: the prescale of `two`", [] { RunTable({{7, {1, 1}}, {9, {2, 2.5}}}); }));
}

}  // namespace

int main() {
    one_event();
    columns();
    table();
    std::puts("passed");
}
