/**
 * The adapters for version 2 of the AWS SDK, and for AWS's java.nio provider on top of it. They are
 * loaded beside each copy of the SDK, and never by the agent's own class loader.
 */
@NullMarked
package io.foreread.objects.sdk;

import org.jspecify.annotations.NullMarked;
