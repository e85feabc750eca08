_target_: dcsp.components.price.extended.Extended
