// Which members of a `counter` set are kept together in a run, and how often.
//
// The members share a count, and each is kept when its prescale divides it. Neither the counts nor the subsets of
// the members can be listed. So the factor of a prescale that no other shares is a draw of that member's own. The
// shared factors are powers of numbers without common divisors, and each such number splits the outcomes so far.
namespace unprescale::detail {

inline constexpr std::size_t most_outcomes = 4096;

/// Given an outcome, the members are kept independently.
struct Outcome {
    double share;
    std::vector<double> kept;
};

using Outcomes = std::vector<Outcome>;

/// Numbers without common divisors, of whose powers each of the given ones is a product.
inline std::vector<std::uint64_t> coprime_bases(std::vector<std::uint64_t> open) {
    std::vector<std::uint64_t> bases;
    while (!open.empty()) {
        const std::uint64_t number = open.back();
        open.pop_back();
        const auto sharing =
            std::find_if(bases.begin(), bases.end(), [&](std::uint64_t base) { return std::gcd(base, number) > 1; });
        if (sharing != bases.end()) {
            const std::uint64_t common = std::gcd(*sharing, number);
            open.insert(open.end(), {common, *sharing / common, number / common});
            bases.erase(sharing);
        } else if (number > 1) {
            bases.push_back(number);
        }
    }
    return bases;
}

/// Takes the name and the prescale of each member.
inline Outcomes outcomes(const std::vector<std::pair<const char*, double>>& members) {
    std::vector<std::uint64_t> whole, shared(members.size(), 1);
    for (const auto& [item, prescale] : members) {
        if (prescale > 0.0 && (prescale != std::floor(prescale) || prescale > 4294967295.0)) {
            throw Error(text("the prescale of `", item, "` is ", prescale,
                             "; in a counter set it must be a whole number of at most 4294967295"));
        }
        whole.push_back(prescale > 0.0 ? static_cast<std::uint64_t>(prescale) : 1);
    }
    for (std::size_t a = 0; a < whole.size(); ++a) {
        for (std::size_t b = 0; b < whole.size(); ++b) {
            if (a != b) shared[a] = std::lcm(shared[a], std::gcd(whole[a], whole[b]));
        }
    }

    // For each outcome, the members whose shared factor divides the count.
    std::map<std::vector<bool>, double> groups{{std::vector<bool>(whole.size(), true), 1.0}};
    for (const std::uint64_t base : coprime_bases(shared)) {
        std::vector<std::uint64_t> powers(shared.size(), 1);
        for (std::size_t at = 0; at < shared.size(); ++at) {
            while (shared[at] / powers[at] % base == 0) powers[at] *= base;
        }
        std::set<std::uint64_t> steps(powers.begin(), powers.end());
        steps.insert(1);
        std::map<std::vector<bool>, double> split;
        for (auto step = steps.begin(); step != steps.end(); ++step) {
            // This power divides the count, and the next does not.
            const auto next = std::next(step);
            const double chance = 1.0 / static_cast<double>(*step) - (next == steps.end() ? 0.0 : 1.0 / static_cast<double>(*next));
            for (const auto& [before, share] : groups) {
                std::vector<bool> group = before;
                for (std::size_t at = 0; at < group.size(); ++at) group[at] = group[at] && powers[at] <= *step;
                split[group] += share * chance;
            }
        }
        if (split.size() > most_outcomes) {
            throw Error(text("the counter set of `", members[0].first, "` has more than ", most_outcomes, " outcomes"));
        }
        groups = std::move(split);
    }

    Outcomes all;
    for (const auto& [group, share] : groups) {
        all.push_back({share, std::vector<double>(group.size())});
        for (std::size_t at = 0; at < group.size(); ++at) {
            if (group[at] && members[at].second > 0.0) all.back().kept[at] = 1.0 / static_cast<double>(whole[at] / shared[at]);
        }
    }
    return all;
}

}  // namespace unprescale::detail
