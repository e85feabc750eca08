_target_: dcsp.components.price.base.Base
