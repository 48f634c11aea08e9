// Uses each part of the headers of `names.trg` and of a setup with one item. The weights are worked out by hand.
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <thread>

// As in ROOT, and as in analyses.
using namespace std;
struct word {};

#include "names.hpp"
#include "names.hpp"
#include "plain.hpp"

#define CHECK(condition) \
    if (!(condition)) std::printf("line %d: %s\n", __LINE__, #condition), std::exit(1)

static_assert(EOF < 0, "macros come back after the header");
#undef EOF
#undef NAN
#undef errno

namespace {

using namespace unprescale::template_;

bool near(double a, double b) { return std::fabs(a - b) <= 1e-14 * b; }

template <class Work>
std::string error_of(Work work) {
    try {
        work();
    } catch (const unprescale::Error& error) {
        return error.what();
    }
    return "";
}

Settings settings(double prescale) {
    Settings settings;
    settings.class__ = prescale;
    settings.words = 1;
    settings.Bits_ = 5;
    settings.x__FILE__ = 1;
    settings.NAN = 0;
    return settings;
}

// The first chain has 0.5 / 5 / prescale, and the second 1 / 4.
Event event() {
    Event event;
    event.raw = Bits::class_ | Bits::Bits_ | Bits::x__FILE__;
    event.actual = Bits::class__ | Bits::Bits_;
    event.double_ = 10;
    return event;
}

void bits() {
    constexpr Bits two = Bits::words | Bits::μ;
    static_assert(contains(two, Bits::μ) && !contains(Bits::μ, two) && (two & Bits::class_) == Bits{});
    Bits bits = two;
    bits |= Bits::class_;
    set_bits(bits, two, false);
    CHECK(bits == Bits::class_ && bits != two);
}

void one_event() {
    const Run run(settings(2));
    CHECK(near(run.probability(event()), 1 - 0.95 * 0.75));
    CHECK(near(run.inclusion(event()), 1 / (1 - 0.95 * 0.75)));
    CHECK(run.exclusion(event()) == 0 && near(run.division(event()), 20));
    CHECK(run.inclusion(Event{}) == 0 && !run.check(event()));
    const unprescale::Choice best = *run.exclusion_chain(event());
    CHECK(best.index == 1 && best.name == std::string("second") && best.probability == 0.25);
    CHECK(run.division_chain(event())->index == 0);
    const Average average({{1, settings(2)}, {1, settings(4)}, {0, settings(1)}, {2, settings(4)}});
    CHECK(near(average.division(event()), 32));
}

void invalid_events() {
    Event bad = event();
    set_bits(bad.raw, Bits::Bits_, false);
    CHECK(std::isnan(Run(settings(2)).inclusion(bad)));
    CHECK(Run(settings(2)).check(bad)->what() == "`Bits` has its actual bit without its raw bit"s);
    CHECK(run_table().averaged().check(9, 1, event())->what() == "the efficiency of `class` is 1.25, not within [0, 1]"s);
    CHECK(run_table().check(8, 1, event())->what() == "run 8 is not in the column `run` of names.csv"s);
    CHECK(!Run(settings(0)).check(event()));
    const std::string cause = Run(settings(0)).check_division(event())->what();
    CHECK(cause.find("the event was accepted, but the probability of that is 0") == 0);
}

void columns() {
    const std::vector<Bits> raw(2, event().raw), actual(2, event().actual);
    const std::vector<float> pt = {10, 9.5};
    const double zeros[] = {0, 0};
    const std::array<bool, 2> no{};
    const Columns columns{raw, actual, pt, zeros, {zeros, 2}, no, no};
    std::vector<double> weights(2);
    Run(settings(2)).division_into(columns, weights);
    CHECK(near(weights[0], 20) && near(weights[1], 40));
    const std::uint32_t runs[] = {7, 7}, blocks[] = {20, 10};
    run_table().division_into(runs, blocks, columns, weights);
    CHECK(near(weights[0], 40) && near(weights[1], 40));
    weights.resize(3);
    CHECK(error_of([&] { Run(settings(2)).inclusion_into(columns, weights); }) ==
          "the column `raw` has 2 entries, but there are 3 weights");
    CHECK(std::isnan(weights[0]));
}

void bad_settings() {
    CHECK(error_of([] { Run{settings(0.5)}; }).find("the prescale of `class` is 0.5;") == 0);
    CHECK(error_of([] { Run{Settings{}}; }).find("the prescale of `class` is nan") == 0);
    CHECK(error_of([] { Average({{0, settings(1)}}); }) == "an average needs a row with luminosity");
    CHECK(error_of([] { Average({{-1, settings(1)}}); }).find("a row of the average has luminosity -1") == 0);
    CHECK(unprescale::plain::Run({2}).inclusion({unprescale::plain::Bits::a}) == 4);
}

void table() {
    CHECK(near(run_table().division(7, 19, event()), 20));
    CHECK(near(run_table().division(7, 20, event()), 40));
    CHECK(near(run_table().averaged().division(7, 4000000000, event()), 32));
    CHECK(run_table().lumi() == 5.0);
    for (const unsigned run : {6u, 8u, 10u}) {
        CHECK(error_of([&] { run_table().inclusion(run, 50, Event{}); }) ==
              "run " + std::to_string(run) + " is not in the column `run` of names.csv");
    }
    CHECK(error_of([] { run_table().inclusion(7, 9, event()); }).find("block 9 is before the first row of run 7") == 0);
}

struct Frame {
    std::string aliases;
    Frame Alias(const std::string& alias, const std::string& column) const {
        return {aliases + alias + " is " + column + ";"};
    }
};

void data_frame_function() {
    CHECK(expression("division", true, "lb")
              .find(R"(unprescale_weigh_template_(2, true, run, lb, Jet_pt, errno, template__with_aliases_2,)") == 0);
    CHECK(with_aliases(Frame{}).aliases ==
          R"(template__with_aliases_2 is a "b" \ ?)" "?/;"
          "template__with_aliases_8 is μ_raw;template__with_aliases_14 is μ;");
    CHECK(error_of([] { expression("Inclusion"); }).find("`Inclusion` is not a method") == 0);
    const auto weigh = [](double run, const std::vector<float>& pt, int bit) {
        return unprescale_weigh_template_(2, false, run, 10, pt, 0, 0, std::vector<int>{}, 0, 1, 1, 1, 0, bit, 0, 0, 1, 0, 0);
    };
    CHECK(near(weigh(7, {50, 5}, 1), 40) && std::isnan(weigh(7, {50}, 1)) && weigh(7, {}, 0) == 0);
    CHECK(error_of([&] { weigh(7, {}, 2); }) == "column `class`: 2 is not a bit");
    CHECK(error_of([&] { weigh(-7, {}, 1); }).find("column `run`: -7 is not a whole number") == 0);
}

}  // namespace

int main() {
    // First of all, so that the threads race to prepare the table.
    std::vector<std::thread> threads;
    for (int count = 0; count < 4; ++count) threads.emplace_back(table);
    for (std::thread& thread : threads) thread.join();
    bits();
    one_event();
    invalid_events();
    columns();
    bad_settings();
    data_frame_function();
    std::puts("passed");
}
