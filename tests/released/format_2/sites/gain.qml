<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.009" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.0014999999999985001" color="#fdf1f0" alpha="255" label="under 1.5 survivors per 1,000 arrests" />
          <item value="0.0029999999999970003" color="#f8d2dd" alpha="255" label="1.5 to 3 survivors per 1,000 arrests" />
          <item value="0.0044999999999955" color="#efb2cc" alpha="255" label="3 to 4.5 survivors per 1,000 arrests" />
          <item value="0.005999999999994001" color="#e08fbe" alpha="255" label="4.5 to 6 survivors per 1,000 arrests" />
          <item value="0.0074999999999925" color="#be6db3" alpha="255" label="6 to 7.5 survivors per 1,000 arrests" />
          <item value="0.008999999999991" color="#9751a5" alpha="255" label="7.5 to 9 survivors per 1,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="9 or more survivors per 1,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
