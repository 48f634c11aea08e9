/// "Quotes", a \backslash, 100% of a_b, */ /* $x^2$ {braces} &amp; #1 ~ <b>|</b> `code`
/// \end{document} ``` η ≥ 2, é and 量
setup awkward {
    var η as "eta \"x\"", 量;
    /// Ends in a backslash \
    let in_barrel = abs(η) < 1.2e-7 || 量 > 1e30;
    level graph {
        /// 50% "; ] }
        item node { efficiency: if in_barrel { 0.9 } else { 0.8 } }
        item edge;
    }
    level L_2 { item HLT_a_name_that_is_far_too_long_to_stand_in_a_subscript_of_a_fraction; }
    chain strict = (node && edge) -> HLT_a_name_that_is_far_too_long_to_stand_in_a_subscript_of_a_fraction;
}
