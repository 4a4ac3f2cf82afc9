/** Shows what a simulation found, as text, JSON or a web page. */
package io.foreread.report;
