# From the rows of `measure solver`: nanoseconds for an unknown and an iteration, and for an unknown and a product.

FNR > 1 && field("iterations") > 0 {
    nanoseconds += 1e9 * field("seconds") / field("dofs")
    iterations += field("iterations")
    products += field("products")
}

END {
    print nanoseconds / iterations " " nanoseconds / products
}
