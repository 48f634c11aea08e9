/// The three items as the analysis sees them: it reads their raw bits, and knows no efficiency.
setup three_items_observed {
    var x;
    item low;
    item middle;
    item high;
}
