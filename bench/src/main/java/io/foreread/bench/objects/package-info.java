/** Programs that read a bucket through a library, with no mount. */
@NullMarked
package io.foreread.bench.objects;

import org.jspecify.annotations.NullMarked;
