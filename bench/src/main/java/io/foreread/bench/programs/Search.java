package io.foreread.bench.programs;

import java.io.IOException;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.zip.CRC32C;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.StoredFields;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.store.FSDirectory;
import org.apache.lucene.store.NIOFSDirectory;
import org.apache.lucene.util.BytesRef;

/**
 * Lucene, with plain reads or with its default mappings: each job searches for a word and fetches
 * the best documents.
 */
final class Search implements Program {
  private static final int DOCUMENTS = 200_000;
  private static final int WORDS = 20_000;
  private static final int QUERIES = 150;

  private final boolean mapped;

  Search(boolean mapped) {
    this.mapped = mapped;
  }

  @Override
  public void build(Path data) throws IOException {
    try (var folder = new NIOFSDirectory(data);
        var writer = new IndexWriter(folder, new IndexWriterConfig().setRAMBufferSizeMB(64))) {
      for (int id = 0; id < DOCUMENTS; id++) {
        var document = new Document();
        String text =
            new SplittableRandom(id)
                .ints(20, 0, WORDS)
                .mapToObj(word -> "w" + word)
                .collect(Collectors.joining(" "));
        document.add(new TextField("text", text, Field.Store.NO));
        document.add(new StoredField("body", Program.noise(1500, id)));
        writer.addDocument(document);
      }
    }
  }

  @Override
  public long run(Path data, int day) throws IOException {
    var digest = new CRC32C();
    try (var folder = mapped ? FSDirectory.open(data) : new NIOFSDirectory(data);
        var index = DirectoryReader.open(folder)) {
      var searcher = new IndexSearcher(index);
      StoredFields stored = searcher.storedFields();
      for (int word : Program.jobs(day, QUERIES)) {
        var query = new BooleanQuery.Builder();
        for (int term : new int[] {word * 7 % WORDS, (word * 13 + 1) % WORDS}) {
          query.add(new TermQuery(new Term("text", "w" + term)), BooleanClause.Occur.SHOULD);
        }
        for (ScoreDoc hit : searcher.search(query.build(), 10).scoreDocs) {
          BytesRef body = stored.document(hit.doc).getBinaryValue("body");
          digest.update(body.bytes, body.offset, body.length);
        }
      }
    }
    return digest.getValue();
  }
}
