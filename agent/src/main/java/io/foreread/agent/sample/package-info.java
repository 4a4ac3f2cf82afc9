/** Finds out from {@code /proc} what mappings and native code wait for. */
package io.foreread.agent.sample;
