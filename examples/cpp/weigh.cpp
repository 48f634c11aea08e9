// Weighs events with a generated header, which holds the setup and its run table. See run.sh.

#include <cmath>
#include <cstdio>

#include "jets.hpp"

namespace jets = unprescale::jets;
using jets::Bits;

struct Recorded {
    unsigned run;
    double pt;
    Bits actual;
};

int main() {
    const Recorded events[] = {
        {1, 35, Bits::low},
        {1, 100, Bits::high},
        {2, 60, Bits::low},
        {2, 100, Bits::low | Bits::high},
    };
    // This table has one row for each run, so any block will do.
    const unsigned block = 1;

    double sum = 0, sum_of_squares = 0;
    for (const Recorded& recorded : events) {
        jets::Event event;
        event.pt = recorded.pt;
        event.actual = recorded.actual;
        const double weight = jets::run_table().inclusion(recorded.run, block, event);
        sum += weight;
        sum_of_squares += weight * weight;
    }
    std::printf("%.2f ± %.2f events\n", sum, std::sqrt(sum_of_squares));
}
