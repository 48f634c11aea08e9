/// Three items that each cover part of the range of x. At least one of them always fires.
setup three_items {
    var x;
    item low { efficiency: clamp((90 - x) / 40, 0, 1) }
    item middle { efficiency: clamp(min(x / 30, (120 - x) / 40), 0, 1) }
    item high { efficiency: clamp((x - 20) / 50, 0, 1) }
}
