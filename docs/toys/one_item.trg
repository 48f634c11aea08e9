/// One fully efficient item, whose prescale is low in good runs and high in bad ones.
setup one_item {
    var x;
    item trigger { efficiency: 1 }
}
